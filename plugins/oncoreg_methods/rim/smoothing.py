"""Simple exponential smoothing of the ratio of all cases to all deaths, and Brown's linear method."""

import numpy as np

from oncoreg_methods.common.arrays import Floats


def smoothed(series: Floats, alphas: Floats, horizon: int, is_linear: bool) -> tuple[Floats, Floats, Floats]:
    """For each alpha: the forecast, its standard error, and the sum of the squared errors one step ahead."""
    once = twice = np.full(alphas.size, series[0])
    gain = alphas / (1 - alphas) if is_linear else 0.0
    errors = []
    for value in series[1:]:
        errors.append(value - (once + is_linear * (1 + gain) * (once - twice)))
        once = alphas * value + (1 - alphas) * once
        twice = alphas * once + (1 - alphas) * twice
    steps = np.arange(1, horizon)[:, None]
    carried = 2 * alphas + (steps - 1) * alphas**2 if is_linear else alphas + 0 * steps
    se = np.sqrt(np.var(errors, axis=0, ddof=1) * (1 + (carried**2).sum(axis=0)))
    return once + is_linear * (1 + horizon * gain) * (once - twice), se, np.square(errors).sum(axis=0)


def least_squares_alpha(series: Floats, is_linear: bool) -> float:
    alphas = np.arange(1, 1000 + (not is_linear)) / 1000
    return float(alphas[smoothed(series, alphas, 1, is_linear)[2].argmin()])
