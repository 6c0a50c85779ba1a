"""How many people live with a cancer."""

from oncoreg import Method, hookimpl
from oncoreg_methods.prevalence.prevalence.method import METHOD as PREVALENCE
from oncoreg_methods.prevalence.prevalence_simulation.method import METHOD as PREVALENCE_SIMULATION
from oncoreg_methods.prevalence.prevalence_validation.method import METHOD as PREVALENCE_VALIDATION


@hookimpl
def register_methods() -> list[Method]:
    return [PREVALENCE, PREVALENCE_SIMULATION, PREVALENCE_VALIDATION]
