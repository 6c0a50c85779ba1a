"""Trends in rates."""

from oncoreg import Method, hookimpl
from oncoreg_methods.trends.eapc.method import METHOD as EAPC
from oncoreg_methods.trends.joinpoint.method import METHOD as JOINPOINT
from oncoreg_methods.trends.riskdiff.method import METHOD as RISKDIFF


@hookimpl
def register_methods() -> list[Method]:
    return [EAPC, JOINPOINT, RISKDIFF]
