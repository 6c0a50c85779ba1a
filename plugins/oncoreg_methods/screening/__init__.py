"""The biases of survival after screening."""

from oncoreg import Method, hookimpl
from oncoreg_methods.screening import lead_time, length_bias, simulation


@hookimpl
def register_methods() -> list[Method]:
    return [lead_time.METHOD, length_bias.METHOD, simulation.METHOD]
