"""The biases of survival after screening."""

from oncoreg import Method, hookimpl
from oncoreg_methods.screening.lead_time.method import METHOD as LEAD_TIME
from oncoreg_methods.screening.length_bias.method import METHOD as LENGTH_BIAS
from oncoreg_methods.screening.screening_simulation.method import METHOD as SCREENING_SIMULATION


@hookimpl
def register_methods() -> list[Method]:
    return [LEAD_TIME, LENGTH_BIAS, SCREENING_SIMULATION]
