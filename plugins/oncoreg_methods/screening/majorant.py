"""The non-parametric corrections of Xu and Prorok (1995) and of Xu, Fagerstrom and Prorok (1999)."""

import numpy as np
from scipy.optimize import isotonic_regression

from oncoreg_methods.common.arrays import Floats


def intercepts(times: Floats, survival: Floats, rate: float) -> Floats:
    """Corrected survival up to each time: where the least concave majorant of survival by exp(-rate t) meets 0.

    The majorant's slopes are the isotonic regression of the slopes between the points.
    """
    w, heights = np.append(np.exp(-np.minimum(rate * times[::-1], 600)), 1), np.append(survival[::-1], 1)
    widths = np.maximum(np.diff(w, prepend=0), 1e-280)
    slopes = isotonic_regression(np.diff(heights, prepend=0) / widths, weights=widths, increasing=False).x
    found = ((slopes * widths).cumsum() - w * slopes)[:0:-1]
    return np.where(found < 1e-9, 0, np.minimum(found, 1))


def corrected(times: Floats, survival: Floats, rate: float, at: Floats, dependence: float = 1.0) -> Floats:
    """Survival after the lead time. With a `dependence` c under 1, each year of lead time adds 1 - c years to it."""
    levels = intercepts(times, survival, rate / (2 - dependence))
    if dependence == 1:
        found = np.append(levels, np.nan)[times.searchsorted(at - 1e-9)]
        return np.where(at > 0, found, 1)
    # The recursion in closed form: each drop of the levels fades in at the rate mu.
    drops, starts = np.diff(levels, prepend=1), np.append(0, times[:-1])
    since = (at[:, None] - starts[drops < -1e-12]).clip(0)
    found = 1 - np.expm1(-rate / (1 - dependence) * since) @ drops[drops < -1e-12]
    return np.where(at > times[-1] + 1e-9, np.nan, found.clip(0))
