"""What a registry's people and cases are like, and how good they are."""

from oncoreg import Method, hookimpl
from oncoreg_methods.quality import describe, indicators, population


@hookimpl
def register_methods() -> list[Method]:
    return [describe.METHOD, indicators.METHOD, population.METHOD]
