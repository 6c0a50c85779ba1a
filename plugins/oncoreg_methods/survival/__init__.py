"""Observed, net and modelled survival."""

from oncoreg import Method, hookimpl
from oncoreg_methods.survival import cox, excess_hazard, survival, survival_model


@hookimpl
def register_methods() -> list[Method]:
    return [survival.METHOD, survival_model.METHOD, cox.METHOD, excess_hazard.METHOD]
