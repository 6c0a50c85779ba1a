"""Trends in rates."""

from oncoreg import Method, hookimpl
from oncoreg_methods.trends import eapc, joinpoint, riskdiff


@hookimpl
def register_methods() -> list[Method]:
    return [eapc.METHOD, joinpoint.METHOD, riskdiff.METHOD]
