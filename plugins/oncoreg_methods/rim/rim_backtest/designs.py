"""The three designs of a back-test: which cases and deaths are hidden, and which areas and years are then estimated."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oncoreg import Years, mistake, runs
from oncoreg_methods.rim.common.inputs import Area, Inputs
from oncoreg_methods.rim.numerics.regional_data import RegionalData
from oncoreg_methods.rim.rim_backtest.options import BacktestOptions

_FEWEST_YEARS_TO_LEARN_FROM = 5
_USUAL_TARGET_YEARS = {"rolling": 10, "hold-out": 5, "leave-out": 5}


@dataclass(frozen=True)
class Fold:
    """What the estimators may know, and what they are to estimate from it."""

    known: RegionalData
    areas: list[Area]
    years: Years


def target_years(registered_years: list[int], options: BacktestOptions) -> Years:
    """By default the last registered ones, as far as they leave enough years before them to learn from."""
    earliest, last = registered_years[0], registered_years[-1]
    if options.design != "leave-out":
        lag = options.case_lag if options.design == "rolling" else 1
        earliest += _FEWEST_YEARS_TO_LEARN_FROM - 1 + lag
    years = options.target_years or Years(max(last - _USUAL_TARGET_YEARS[options.design] + 1, earliest), last)
    if years.first > years.last or not set(years.each()) <= set(registered_years):
        raise mistake(
            "cannot-hold-out",
            "The cases cover {years}, which does not do for this back-test. Choose --target-years among those, or "
            "shorter lags.",
            years=runs(registered_years),
        )
    return years


def folds(data: RegionalData, inputs: Inputs, years: Years, options: BacktestOptions) -> Iterator[Fold]:
    if options.design == "rolling":
        for year in years.each():
            known = data.until(last_case_year=year - options.case_lag, last_death_year=year - options.death_lag)
            yield Fold(known, inputs.areas, Years(year, year))
    elif options.design == "hold-out":
        yield Fold(data.until(last_case_year=years.first - 1, last_death_year=years.last), inputs.areas, years)
    else:
        yield from _leaving_out_regions(data, inputs, years, options.folds)


def _leaving_out_regions(data: RegionalData, inputs: Inputs, years: Years, most_folds: int | None) -> Iterator[Fold]:
    if len(inputs.cases.regions) < 2:
        raise mistake(
            "too-few-regions", "--design leave-out needs the cases of at least two regions. Choose another design."
        )
    areas = [area for area in inputs.areas if not area.is_total]
    number_of_folds = min(most_folds or len(areas), len(areas))
    known = data.until(last_case_year=years.last, last_death_year=years.last)
    for fold in range(number_of_folds):
        hidden = areas[fold::number_of_folds]
        yield Fold(known.without_cases_in(np.concatenate([area.regions for area in hidden])), hidden, years)
