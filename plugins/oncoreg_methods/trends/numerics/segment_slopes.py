"""The slopes of a joinpoint curve with their errors, and its average annual change over any years."""

import math
from dataclasses import dataclass

import numpy as np

from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.trends.numerics.joinpoint_regression import Curve, Series
from oncoreg_methods.trends.numerics.percent_change import PercentChange, percent_change

_LEAST_SE = 1e-10  # an exact fit has an error of zero, which cannot be divided by


@dataclass(frozen=True)
class SegmentSlopes:
    edges: Floats  # the first time, the joinpoints and the last
    slopes: Floats
    se: Floats  # NaN without degrees of freedom
    degrees_of_freedom: int

    def change_over(self, start: float, end: float, confidence: float) -> PercentChange:
        """The average by length. Limits are by t within one segment, and else by the normal (Clegg et al. 2009)."""
        shares = np.diff(self.edges.clip(start, end)) / (end - start)
        slope = float(shares @ self.slopes)
        se = float(np.linalg.norm(shares * self.se))
        is_one_segment = np.count_nonzero(shares) == 1
        return percent_change(
            slope,
            se,
            statistic=abs(slope) / max(se, _LEAST_SE) if math.isfinite(se) else math.nan,
            confidence=confidence,
            degrees_of_freedom=self.degrees_of_freedom if is_one_segment else None,
        )


def segment_slopes(series: Series, curve: Curve) -> SegmentSlopes:
    """As in NCI's program, the errors come from a separate line through each segment, without the joinpoints.

    That allows for their having been searched for (Kim et al. 2008).
    """
    points = series.times.size
    starts = [0, *(joinpoint + 1 for joinpoint in curve.joinpoints)]
    ends = [*curve.joinpoints, points]
    sse = 0.0
    spreads_of_time = []
    for start, end in zip(starts, ends, strict=True):
        sse_of_segment, spread_of_time = _separate_line(series, slice(start, end))
        sse += sse_of_segment
        spreads_of_time.append(spread_of_time)

    # Each joinpoint's own point is left out, and each line has two coefficients.
    degrees_of_freedom = points - len(curve.joinpoints) - 2 * len(starts)
    variance = sse / degrees_of_freedom if degrees_of_freedom else math.nan
    return SegmentSlopes(
        edges=series.times[[0, *curve.joinpoints, -1]],
        slopes=curve.slopes,
        se=np.sqrt(variance / np.array(spreads_of_time)),
        degrees_of_freedom=degrees_of_freedom,
    )


def _separate_line(series: Series, segment: slice) -> tuple[float, float]:
    """Its weighted squared error, and the weighted sum of squares of its times about their mean."""
    weights = series.weights[segment]
    times = series.times[segment] - np.average(series.times[segment], weights=weights)
    values = series.values[segment] - np.average(series.values[segment], weights=weights)
    spread_of_time = weights @ times**2
    residuals = values - times * (weights @ (times * values)) / spread_of_time
    return float(weights @ residuals**2), float(spread_of_time)
