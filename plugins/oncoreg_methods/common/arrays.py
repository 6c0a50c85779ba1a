"""The types of array that the methods share, and a division that knows nobody at risk."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def divided(top: Floats, bottom: Floats) -> Floats:
    """Zero where there is nobody to divide by."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom > 0)
