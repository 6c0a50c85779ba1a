"""The mean and standard deviation of values that come one replicate at a time."""

import numpy as np
from numpy.typing import ArrayLike

from oncoreg_methods.common.arrays import Floats


class Moments:
    """Of each element of an array. Only sums are kept, so memory does not grow with the replicates."""

    def __init__(self) -> None:
        self._number: Floats = np.zeros(())
        self._sum: Floats = np.zeros(())
        self._sum_of_squares: Floats = np.zeros(())

    def add(self, values: ArrayLike) -> None:
        """A NaN does not count."""
        values = np.asarray(values, float)
        is_known = ~np.isnan(values)
        known = np.where(is_known, values, 0)
        self._number = self._number + is_known
        self._sum = self._sum + known
        self._sum_of_squares = self._sum_of_squares + known**2

    @property
    def mean(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.asarray(self._sum / self._number)

    @property
    def sd(self) -> Floats:
        squared_deviations = np.maximum(self._sum_of_squares - self._number * self.mean**2, 0)
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.where(self._number > 1, np.sqrt(squared_deviations / (self._number - 1)), np.nan)
