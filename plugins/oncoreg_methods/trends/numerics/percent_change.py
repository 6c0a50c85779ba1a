"""From the slope of a rate's logarithm to its annual percent change."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

_LARGEST_EXPONENT = 700  # a little more overflows a float


class PercentChange(NamedTuple):
    estimate: float
    lower: float
    upper: float
    p: float  # two-sided, of no change


def percent_change(
    slope: float, se: float, *, statistic: float, confidence: float, degrees_of_freedom: float | None
) -> PercentChange:
    """By the t distribution, or by the normal if there are no `degrees_of_freedom` to give.

    `statistic` is the size of the slope over its error. The caller says what that is for an exact fit.
    """
    probability = 0.5 + confidence / 2
    if degrees_of_freedom is None:
        quantile = float(ndtri(probability))
        p = 2 * float(ndtr(-statistic))
    else:
        quantile = float(stdtrit(degrees_of_freedom, probability))
        p = 2 * float(stdtr(degrees_of_freedom, -statistic))
    slopes = [slope, slope - quantile * se, slope + quantile * se]
    estimate, lower, upper = 100 * np.expm1(np.minimum(slopes, _LARGEST_EXPONENT))
    return PercentChange(float(estimate), float(lower), float(upper), p)
