"""What a registry's people and cases are like, and how good they are."""

from oncoreg import Method, hookimpl
from oncoreg_methods.quality.describe.method import METHOD as DESCRIBE
from oncoreg_methods.quality.population.method import METHOD as POPULATION
from oncoreg_methods.quality.quality.method import METHOD as QUALITY


@hookimpl
def register_methods() -> list[Method]:
    return [DESCRIBE, QUALITY, POPULATION]
