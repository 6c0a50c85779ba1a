"""Simple exponential smoothing of a series, and Brown's linear method, which smooths twice to follow a trend."""

from typing import NamedTuple

import numpy as np

from oncoreg_methods.common.arrays import Floats

_LEAST_SQUARES_STEPS = 1000


class Smoothed(NamedTuple):
    """Each has a value for each alpha."""

    forecast: Floats
    standard_error: Floats
    squared_errors: Floats  # summed, of the forecasts one step ahead


def smooth(series: Floats, alphas: Floats, horizon: int, *, is_linear: bool) -> Smoothed:
    """Forecasts so many steps beyond the series. Both smoothings start at its first value."""

    def forecast(once: Floats, twice: Floats, steps: int) -> Floats:
        if not is_linear:
            return once
        return once + (1 + steps * (alphas / (1 - alphas))) * (once - twice)

    once = twice = np.full(alphas.size, series[0])
    errors = []
    for value in series[1:]:
        errors.append(value - forecast(once, twice, 1))
        once = alphas * value + (1 - alphas) * once
        twice = alphas * once + (1 - alphas) * twice
    variance = np.var(errors, axis=0, ddof=1) * _growth_of_variance(alphas, horizon, is_linear=is_linear)
    return Smoothed(forecast(once, twice, horizon), np.sqrt(variance), np.square(errors).sum(axis=0))


def alpha_grid(steps: int, *, is_linear: bool) -> Floats:
    """Up to 1, or short of it for Brown's method, which divides by 1 - alpha."""
    alphas = np.arange(1, steps + 1) / steps
    return alphas[:-1] if is_linear else alphas


def least_squares_alpha(series: Floats, *, is_linear: bool) -> float:
    alphas = alpha_grid(_LEAST_SQUARES_STEPS, is_linear=is_linear)
    return float(alphas[smooth(series, alphas, 1, is_linear=is_linear).squared_errors.argmin()])


def _growth_of_variance(alphas: Floats, horizon: int, *, is_linear: bool) -> Floats:
    """Against one step ahead: 1 plus the squares of the weights with which the errors in between carry on.

    The weights are those of the equivalent ARIMA(0,1,1) or, for Brown's method, ARIMA(0,2,2).
    """
    steps = np.arange(1, horizon)[:, None]
    weights = 2 * alphas + (steps - 1) * alphas**2 if is_linear else np.tile(alphas, (steps.size, 1))
    return np.asarray(1 + (weights**2).sum(axis=0))
