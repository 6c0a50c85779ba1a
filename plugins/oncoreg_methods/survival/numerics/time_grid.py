"""The precision of times since diagnosis, and the times at which a curve is drawn."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from oncoreg_methods.common.arrays import Floats

DIGITS = 9  # of a time, so that 18 months and 1.5 years are the same
_MOST_STEPS = 60
_STEPS = (1 / 12, 1 / 4, 1 / 2, 1)  # in years
_LONGEST_STEP = 2


def chart_times(first: float, last: float, step: float | None = None) -> "Floats":
    """From `first` to `last`, both included. Without a `step` they are months, or longer steps in a long span."""
    import numpy as np

    if not step:
        long_enough = [length for length in _STEPS if (last - first) / length <= _MOST_STEPS]
        step = min(long_enough, default=_LONGEST_STEP)
    before_last = np.arange(first, last - 1e-6, step)  # rounding must not give the last time twice
    return np.round(np.append(before_last, last), DIGITS)
