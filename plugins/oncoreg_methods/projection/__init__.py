"""Expected counts in other years or areas."""

from oncoreg import Method, hookimpl
from oncoreg_methods.projection.projection.method import METHOD as PROJECTION
from oncoreg_methods.projection.projection_backtest.method import METHOD as PROJECTION_BACKTEST


@hookimpl
def register_methods() -> list[Method]:
    return [PROJECTION, PROJECTION_BACKTEST]
