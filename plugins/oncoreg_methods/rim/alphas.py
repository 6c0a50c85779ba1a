"""Chooses the coefficient of smoothing, by a back-test within what is known."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.rim import smoothing
from oncoreg_methods.rim.deaths import deaths_in
from oncoreg_methods.rim.options import EstimatorOptions
from oncoreg_methods.rim.panels import Panel

_BACKTEST_YEARS, _SHORTEST_SERIES = 10, 5


@dataclass(frozen=True)
class Search:
    alpha: float
    grid: Floats
    errors: Floats  # the mean absolute percentage error of each, if there was a back-test
    least_squares: float


def totals(panel: Panel, regions: Integers, last_year: int) -> tuple[Integers, Floats, Floats]:
    """Years, cases and deaths, of the region-years that have both."""
    cases, deaths = panel.cases[regions].sum(axis=1), panel.deaths[regions].sum(axis=1)
    has_both = np.isfinite(cases + deaths) & (panel.years <= last_year)
    used = has_both.any(axis=0)
    return (
        panel.years[used],
        (np.nan_to_num(cases) * has_both).sum(axis=0)[used],
        (np.nan_to_num(deaths) * has_both).sum(axis=0)[used],
    )


def search(panel: Panel, regions: Integers, year: int, is_linear: bool, options: EstimatorOptions) -> Search:
    """Each of the last ten registered years is predicted with the lags that `year` has."""
    years, cases, deaths = totals(panel, regions, year - 1)
    series, grid = cases / deaths, np.arange(1, options.alpha_grid + (not is_linear)) / options.alpha_grid
    last_death = panel.years[np.isfinite(panel.deaths[regions]).any(axis=(0, 1))][-1]
    lag, death_lag, errors = int(year - years[-1]), max(year - last_death, 0), []
    is_searched = not options.alpha and options.alpha_search == "grid"
    for earlier, observed in zip(years[-_BACKTEST_YEARS:], cases[-_BACKTEST_YEARS:], strict=True):
        known = years <= earlier - lag
        if is_searched and known.sum() >= _SHORTEST_SERIES and observed:
            then = panel.until(earlier - lag, earlier - death_lag)
            registered = regions[np.isfinite(panel.cases[regions, 0, panel.column(earlier)])]
            with suppress(NoFit):
                target = sum(deaths_in(then, own, earlier, options).counts.sum() for own in registered)
                errors.append(
                    100 * abs(smoothing.smoothed(series[known], grid, lag, is_linear)[0] * target / observed - 1)
                )
    squares, mean = (
        smoothing.least_squares_alpha(series, is_linear),
        np.mean(errors, axis=0) if errors else grid * np.nan,
    )
    given = min(options.alpha, 0.999) if options.alpha and is_linear else options.alpha
    return Search(given or (float(grid[mean.argmin()]) if errors else squares), grid, mean, squares)
