"""Which estimator of a back-test did best, and whose limits held."""

import math
from typing import Any

import polars as pl

from oncoreg_methods.common import scoring
from oncoreg_methods.rim.options import ESTIMATORS, BacktestOptions


def scored(years: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    """For each stratum and estimator. `by_chance` is the mean deviation of a Poisson sum of that size."""
    observed = pl.col("observed")
    scores = years.group_by(*by, "estimator", maintain_order=True).agg(
        *scoring.scores(),
        without_cases=(observed == 0).sum(),
        yearly_cases=observed.mean(),
        note=pl.col("note").filter(pl.col("predicted").is_null()).first(),
    )
    return scores.with_columns(deviation=pl.col("bias").abs(), by_chance=100 * (2 / math.pi / observed).sqrt())


def chosen(scores: pl.DataFrame, by: list[str], options: BacktestOptions) -> list[dict[str, Any]]:
    """The best of the estimators that made every forecast, or an expert's choice."""
    rows, forecasts = [], pl.col("forecasts")
    for row in best(scores.filter(forecasts == forecasts.max().over(by or pl.lit(0))), by).to_dicts():
        estimator, reason = options.estimator_for(row, row["estimator"])
        errors = dict(scores.filter(True, **{name: row[name] for name in by}).select("estimator", "error").rows())
        own = {"estimator": estimator, "error": errors[estimator], "baseline": errors["baseline"], "reason": reason}
        rows.append(row | own | {"lowest": row["estimator"]})
    return rows


def best(scored: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    """The lowest `error` of each stratum wins, and of equal ones the simpler estimator."""
    simplicity = pl.col("estimator").replace_strict(ESTIMATORS, range(len(ESTIMATORS)))
    ranked = scored.with_row_index("__place").with_columns(pl.col("__place").min().over(by or pl.lit(0)))
    return ranked.sort("__place", pl.col("error").round(9), simplicity, nulls_last=True).unique(
        "__place", keep="first", maintain_order=True
    )


def judged() -> list[pl.Expr]:
    """An estimate is acceptable if its limits hold the count. Wide limits pass easily, so the width is shown."""
    observed = pl.when(pl.col("observed") > 0).then("observed")
    return [
        pl.col("observed")
        .is_between("lower", "upper")
        .replace_strict({True: "yes", False: "no"}, default=None)
        .alias("acceptable"),
        (100 * (pl.col("predicted") / observed - 1)).alias("bias"),
        (100 * (pl.col("upper") - pl.col("lower")) / observed).alias("width"),
    ]
