"""The non-parametric corrections of Xu and Prorok (1995) and of Xu, Fagerstrom and Prorok (1999).

If lead time is exponential with some `rate`, observed survival is a concave function of w = exp(-rate t). Survival
after the lead time is then where its tangent meets w = 0. The least concave majorant of the data stands for it.
"""

import numpy as np
from scipy.optimize import isotonic_regression

from oncoreg_methods.common.arrays import Floats

_ROUNDING = 1e-9  # smaller differences, of time or of survival, are the arithmetic's own
_SMALLEST_DROP = 1e-12
# These keep w and its steps from underflowing to zero, late in follow-up.
_LARGEST_EXPONENT = 600
_SMALLEST_WIDTH = 1e-280


def corrected_survival(times: Floats, observed: Floats, rate: float, at: Floats, dependence: float = 1.0) -> Floats:
    """From the `observed` survival at `times`. It is empty beyond the last of those.

    With a `dependence` c under 1, each year of lead time adds 1 - c years to the survival after it.
    """
    levels = _majorant_intercepts(times, observed, rate / (2 - dependence))
    if dependence < 1:
        return _with_dependence(times, levels, rate / (1 - dependence), at)
    survival = np.append(levels, np.nan)[times.searchsorted(at - _ROUNDING)]
    return np.where(at > 0, survival, 1)


def _majorant_intercepts(times: Floats, observed: Floats, rate: float) -> Floats:
    """One for the interval that ends at each of the times."""
    # In the order of w: from the last time back to time 0, which is the point (1, 1).
    w = np.append(np.exp(-np.minimum(rate * times[::-1], _LARGEST_EXPONENT)), 1)
    heights = np.append(observed[::-1], 1)
    widths = np.maximum(np.diff(w, prepend=0), _SMALLEST_WIDTH)
    # The majorant's slopes are the isotonic regression of the slopes between the points.
    slopes = isotonic_regression(np.diff(heights, prepend=0) / widths, weights=widths, increasing=False).x
    majorant = (slopes * widths).cumsum()
    # The first segment starts at the origin, and lies beyond the last time.
    intercepts = (majorant - w * slopes)[1:][::-1]
    return np.where(intercepts < _ROUNDING, 0, np.minimum(intercepts, 1))


def _with_dependence(times: Floats, levels: Floats, mu: float, at: Floats) -> Floats:
    """The recursion of Xu et al. in closed form: each drop of the levels takes effect gradually, at the rate mu."""
    changes = np.diff(levels, prepend=1)
    is_drop = changes < -_SMALLEST_DROP
    drop_times = np.append(0, times[:-1])[is_drop]
    years_since_drops = (at[:, None] - drop_times).clip(0)
    survival = 1 - np.expm1(-mu * years_since_drops) @ changes[is_drop]
    return np.where(at > times[-1] + _ROUNDING, np.nan, survival.clip(0))
