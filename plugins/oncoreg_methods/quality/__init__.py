"""What a registry's cases are like, and how good they are."""

from oncoreg import Method, hookimpl
from oncoreg_methods.quality import describe, indicators


@hookimpl
def register_methods() -> list[Method]:
    return [describe.METHOD, indicators.METHOD]
