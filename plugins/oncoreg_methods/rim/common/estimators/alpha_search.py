"""Chooses the coefficient of smoothing, by a back-test within what is known."""

from dataclasses import dataclass

import numpy as np

from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.rim.common.estimators.estimate import KnownData
from oncoreg_methods.rim.numerics import smoothing

_BACKTEST_YEARS = 10
_SHORTEST_SERIES = 5
_LARGEST_LINEAR_ALPHA = 0.999  # Brown's method divides by 1 - alpha


@dataclass(frozen=True)
class AlphaSearch:
    alpha: float
    grid: Floats
    errors: Floats  # the mean absolute percentage error of each, or NaN if there was no back-test
    least_squares_alpha: float


def search_alpha(known: KnownData, registries: Integers, year: int, *, is_linear: bool) -> AlphaSearch:
    """The one that is given, or else the best of a back-test, or else that of least squares."""
    options = known.options
    _, cases, deaths = known.data.yearly_totals(registries, year - 1)
    least_squares_alpha = smoothing.least_squares_alpha(cases / deaths, is_linear=is_linear)
    grid = smoothing.alpha_grid(options.alpha_grid, is_linear=is_linear)
    is_searched = not options.alpha and options.alpha_search == "grid"
    errors = _backtest(known, registries, year, grid, is_linear=is_linear) if is_searched else []
    mean_errors = np.mean(errors, axis=0) if errors else np.full(grid.size, np.nan)
    if options.alpha:
        alpha = min(options.alpha, _LARGEST_LINEAR_ALPHA) if is_linear else options.alpha
    elif errors:
        alpha = float(grid[mean_errors.argmin()])
    else:
        alpha = least_squares_alpha
    return AlphaSearch(alpha, grid, mean_errors, least_squares_alpha)


def _backtest(known: KnownData, registries: Integers, year: int, alphas: Floats, *, is_linear: bool) -> list[Floats]:
    """Each alpha's percentage error in each of the last registered years, predicted with the lags that `year` has."""
    data = known.data
    years, cases, deaths = data.yearly_totals(registries, year - 1)
    ratios = cases / deaths
    case_lag = int(year - years[-1])
    last_death_year = data.years[np.isfinite(data.deaths[registries]).any(axis=(0, 1))][-1]
    death_lag = max(year - last_death_year, 0)

    errors = []
    for test_year, observed in zip(years[-_BACKTEST_YEARS:], cases[-_BACKTEST_YEARS:], strict=True):
        earlier_ratios = ratios[years <= test_year - case_lag]
        if earlier_ratios.size < _SHORTEST_SERIES or not observed:
            continue
        registered = [region for region in registries if data.is_registered(region, test_year)]
        try:
            test_deaths = sum(known.deaths(region, test_year, death_lag).counts.sum() for region in registered)
        except NoFit:
            continue
        predicted = smoothing.smooth(earlier_ratios, alphas, case_lag, is_linear=is_linear).forecast * test_deaths
        errors.append(100 * abs(predicted / observed - 1))
    return errors
