"""Rates and standardised ratios: the Descriptive and SIMR modules of SART."""

from oncoreg import Method, hookimpl
from oncoreg_methods.rates import rates, simr


@hookimpl
def register_methods() -> list[Method]:
    return [rates.METHOD, simr.METHOD]
