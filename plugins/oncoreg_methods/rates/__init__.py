"""Rates and standardised ratios: the Descriptive and SIMR modules of SART."""

from oncoreg import Method, hookimpl
from oncoreg_methods.rates.rates.method import METHOD as RATES
from oncoreg_methods.rates.simr.method import METHOD as SIMR


@hookimpl
def register_methods() -> list[Method]:
    return [RATES, SIMR]
