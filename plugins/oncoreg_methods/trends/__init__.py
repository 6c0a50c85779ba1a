"""Trends in rates."""

from oncoreg import Method, hookimpl
from oncoreg_methods.trends import eapc


@hookimpl
def register_methods() -> list[Method]:
    return [eapc.METHOD]
