"""Elías Vidal's choice of estimator: each draw is won by the one that lies nearest to the cells that were held out."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.rim.common.estimators.by_name import Estimators
from oncoreg_methods.rim.common.inputs import Area
from oncoreg_methods.rim.common.predictions import Prediction, Row, predict
from oncoreg_methods.rim.numerics.regional_data import RegionalData
from oncoreg_methods.rim.rim_backtest.designs import Fold
from oncoreg_methods.rim.rim_backtest.options import BacktestOptions


class _Misfit(NamedTuple):
    by_draw: Floats
    unforeseen: float  # cases in cells where no draw expects any, which add nothing to the misfit


def win_rows(
    estimators: Estimators, names: Sequence[str], fold: Fold, data: RegionalData, options: BacktestOptions
) -> list[Row]:
    """For each estimator: its sum over all regions and years, and its share of the wins if it has every cell."""
    regions = np.unique(np.concatenate([area.regions for area in fold.areas if not area.is_total]))
    registered = [
        (region, year) for region in regions for year in fold.years.each() if data.is_registered(region, year)
    ]
    if not registered:
        return []
    observed = [data.cases[region, :, data.column(year)] for region, year in registered]

    rows, misfits = {}, {}
    for name in names:
        predictions = [
            predict(estimators, name, Area(data.regions[region], np.array([region])), year, data.cases)
            for region, year in registered
        ]
        rows[name] = {"estimator": name} | reduce(Prediction.plus, predictions).as_row(options.confidence)
        if misfit := _misfit(predictions, observed, options.score):
            misfits[name] = misfit.by_draw
            rows[name]["unforeseen"] = misfit.unforeseen
    if misfits:
        winners = np.argmin(list(misfits.values()), axis=0)
        for index, name in enumerate(misfits):
            rows[name]["wins"] = 100 * np.mean(winners == index)
    return list(rows.values())


def _misfit(predictions: Sequence[Prediction], observed_by_age: Sequence[Floats], score: str) -> _Misfit | None:
    """Summed over the regions and years. None if one of them has no estimate by age."""
    misfits, unforeseen = [], 0.0
    for prediction, observed in zip(predictions, observed_by_age, strict=True):
        if prediction.estimate is None or prediction.counts is None or not prediction.has_ages:
            return None
        means = prediction.estimate.means
        misfits.append(
            _chi_square(prediction.counts[1:], observed) if score == "thesis" else _deviance(means, observed)
        )
        unforeseen += float(observed @ (means.max(axis=0) == 0))
    return _Misfit(np.sum(misfits, axis=0), unforeseen)


def _chi_square(drawn_counts: Floats, observed: Floats) -> Floats:
    """The thesis's G, for each draw."""
    with np.errstate(divide="ignore", invalid="ignore"):
        terms = (drawn_counts - observed) ** 2 / drawn_counts
    return np.asarray(np.where(drawn_counts > 0, terms, 0).sum(axis=1))


def _deviance(means: Floats, observed: Floats) -> Floats:
    """Poisson's, for each draw."""
    with np.errstate(divide="ignore", invalid="ignore"):
        terms = xlogy(observed, observed / means) - observed + means
    return np.asarray(2 * np.where(means > 0, terms, 0).sum(axis=1))
