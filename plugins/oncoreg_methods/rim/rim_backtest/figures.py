"""The charts of `rim-backtest`."""

import polars as pl

from oncoreg import Bars, Figure, Lines, Timelines, message, term
from oncoreg_methods.rim.common.inputs import Inputs
from oncoreg_methods.rim.common.presentation import leading_rows
from oncoreg_methods.rim.rim_backtest.options import BacktestOptions

_ESTIMATORS_DRAWN = 2  # beside the baseline, since more bands cannot be told apart


def figures(inputs: Inputs, rows: pl.DataFrame, estimators: list[str], options: BacktestOptions) -> list[Figure]:
    """`rows` are those of the table `years`."""
    varying = [name for name in options.by if name != "year" and rows[name].n_unique() > 1]
    leading = leading_rows(inputs.cases, varying, options.top)
    leaves_out_regions = options.design == "leave-out"
    scored_by = [name for name in varying if name != "region"] if leaves_out_regions else varying

    result: list[Figure] = [Bars("overall", message("Mean error"), value="error", labels=["estimator"])]
    if scored_by:
        title = message("Mean error of each row")
        result.append(Bars("scores", title, value="error", labels=["estimator"], panels=scored_by, where=leading))
        result.append(_deviation_by_size(estimators[0]))
    if not leaves_out_regions:
        result.append(_hidden_years(varying, leading, estimators))
    if options.design == "rolling":
        title = message("What was known for each target year")
        result.append(Timelines("known", title, value="target", start="first", stages=["cases", "deaths"]))
    return result


def _deviation_by_size(estimator: str) -> Figure:
    return Lines(
        "scores",
        message("Deviation of the sum, by size"),
        value="deviation",
        fitted="by_chance",
        x="yearly_cases",
        where=pl.col("estimator") == estimator,
        caption=message(
            "Each point is a row, by {estimator}. The line is what chance alone would give.", estimator=term(estimator)
        ),
    )


def _hidden_years(varying: list[str], leading: pl.Expr, estimators: list[str]) -> Figure:
    return Lines(
        "years",
        message("The hidden years"),
        value="observed",
        fitted="predicted",
        x="year",
        series=["estimator"],
        panels=varying,
        where=leading & pl.col("estimator").is_in([*estimators[:_ESTIMATORS_DRAWN], "baseline"]),
        caption=message("Points are registered. Each line is an estimator, with its limits as a band."),
    )
