"""Expected counts in other years or areas."""

from oncoreg import Method, hookimpl
from oncoreg_methods.projection import backtest, projection


@hookimpl
def register_methods() -> list[Method]:
    return [projection.METHOD, backtest.METHOD]
