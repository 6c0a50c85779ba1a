"""Runs every estimator on each fold of each stratum."""

from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from oncoreg import Registry, Years, reason
from oncoreg_methods.rim.common.estimators.by_name import Estimators
from oncoreg_methods.rim.common.estimators.estimate import KnownData
from oncoreg_methods.rim.common.inputs import Inputs
from oncoreg_methods.rim.common.predictions import Row, predict
from oncoreg_methods.rim.common.strata import each_stratum, to_learn_from
from oncoreg_methods.rim.common.totals import Totals
from oncoreg_methods.rim.rim_backtest import designs
from oncoreg_methods.rim.rim_backtest.options import BacktestOptions
from oncoreg_methods.rim.rim_backtest.wins import win_rows

_NOTHING_TO_COMPARE = reason("not-registered", "Not every region was registered in this year")


@dataclass(frozen=True)
class Backtest:
    years: Years
    estimators: list[str]
    predictions: list[Row] = field(default_factory=list)  # by stratum, area, year and estimator
    wins: list[Row] = field(default_factory=list)  # by stratum and estimator, in a hold-out


def estimate_hidden_cases(registry: Registry, inputs: Inputs, options: BacktestOptions) -> Backtest:
    totals = Totals(inputs)
    names = list(dict.fromkeys([*options.estimators, *options.override.values(), "baseline"]))
    backtest = Backtest(designs.target_years(inputs.cases.years, options), names)
    for labels, data in each_stratum(registry, inputs, backtest.years):
        for fold in designs.folds(to_learn_from(data, inputs), inputs, backtest.years, options):
            estimators = Estimators(KnownData(fold.known, options, [*labels.values(), fold.years.first]))
            for area, year, name in product(fold.areas, fold.years.each(), names):
                prediction = predict(estimators, name, area, year, data.cases)
                if np.isnan(prediction.observed):
                    prediction = replace(prediction, counts=None, notes=[_NOTHING_TO_COMPARE])
                row_labels = {**labels, "region": area.name, "year": year, "estimator": name}
                backtest.predictions.append(row_labels | prediction.as_row(options.confidence))
                totals.add(row_labels, prediction)
            if options.design == "hold-out":
                backtest.wins.extend(labels | row for row in win_rows(estimators, names, fold, data, options))
    backtest.predictions.extend(labels | total.as_row(options.confidence) for labels, total in totals)
    return backtest
