"""The types of array that the methods share, and a division that allows for nobody being at risk."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def divided(numerator: Floats, denominator: Floats) -> Floats:
    """Zero where there is nobody to divide by."""
    zeros = np.zeros(np.broadcast(numerator, denominator).shape)
    return np.divide(numerator, denominator, out=zeros, where=denominator > 0)
