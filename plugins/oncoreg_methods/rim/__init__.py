"""Incidence from mortality, for years and areas that no registry has reached."""

from oncoreg import Method, hookimpl
from oncoreg_methods.rim import backtest, rim


@hookimpl
def register_methods() -> list[Method]:
    return [rim.METHOD, backtest.METHOD]
