"""How many people live with a cancer."""

from oncoreg import Method, hookimpl
from oncoreg_methods.prevalence import prevalence, simulation, validation


@hookimpl
def register_methods() -> list[Method]:
    return [prevalence.METHOD, simulation.METHOD, validation.METHOD]
