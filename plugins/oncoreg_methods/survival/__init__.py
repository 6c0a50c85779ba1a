"""Observed, net and modelled survival."""

from oncoreg import Method, hookimpl
from oncoreg_methods.survival.cox.method import METHOD as COX
from oncoreg_methods.survival.excess_hazard.method import METHOD as EXCESS_HAZARD
from oncoreg_methods.survival.survival.method import METHOD as SURVIVAL
from oncoreg_methods.survival.survival_model.method import METHOD as SURVIVAL_MODEL


@hookimpl
def register_methods() -> list[Method]:
    return [SURVIVAL, SURVIVAL_MODEL, COX, EXCESS_HAZARD]
