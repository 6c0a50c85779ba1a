"""Incidence from mortality, for years and areas that no registry has reached."""

from oncoreg import Method, hookimpl
from oncoreg_methods.rim.rim.method import METHOD as RIM
from oncoreg_methods.rim.rim_backtest.method import METHOD as RIM_BACKTEST


@hookimpl
def register_methods() -> list[Method]:
    return [RIM, RIM_BACKTEST]
