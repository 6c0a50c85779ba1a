"""Which estimator of a back-test did best, and whose limits held."""

import math
from typing import Any

import polars as pl

from oncoreg_methods.common import scoring
from oncoreg_methods.common.frames import FIT_NOTES
from oncoreg_methods.rim.common.options import ESTIMATORS
from oncoreg_methods.rim.rim_backtest.options import BacktestOptions

_OBSERVED = pl.col("observed")


def by_stratum(predictions: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    """For each stratum and estimator, with the note of the first forecast that it failed to make."""
    scores = predictions.group_by(*by, "estimator", maintain_order=True).agg(
        *scoring.scores(),
        pl.col(FIT_NOTES).filter(pl.col("predicted").is_null()).first(),
        without_cases=(_OBSERVED == 0).sum(),
        yearly_cases=_OBSERVED.mean(),
    )
    # A Poisson sum of n lies on average sqrt(2 n / pi) from its mean.
    return scores.with_columns(deviation=pl.col("bias").abs(), by_chance=100 * (2 / math.pi / _OBSERVED).sqrt())


def chosen(scores: pl.DataFrame, by: list[str], options: BacktestOptions) -> list[dict[str, Any]]:
    """For each stratum, the best of the estimators that made the most forecasts, or else an expert's choice."""
    made_the_most = pl.col("forecasts") == pl.col("forecasts").max().over(by or pl.lit(0))
    rows = []
    for best in lowest_error(scores.filter(made_the_most), by).to_dicts():
        of_stratum = scores.filter(True, **{name: best[name] for name in by})
        errors = dict(of_stratum.select("estimator", "error").rows())
        override = options.overridden_estimator(best)
        estimator = override or best["estimator"]
        rows.append(
            {
                **best,
                "estimator": estimator,
                "error": errors[estimator],
                "baseline": errors["baseline"],
                "lowest": best["estimator"],
                "reason": options.reason if override else None,
            }
        )
    return rows


def lowest_error(scores: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    """The row of each stratum with the lowest `error`. Of those that are equal but for rounding, the simpler wins."""
    complexity = pl.col("estimator").replace_strict(ESTIMATORS, range(len(ESTIMATORS)))
    first_row_of_stratum = pl.col("__stratum").min().over(by or pl.lit(0))
    return (
        scores.with_row_index("__stratum")
        .with_columns(first_row_of_stratum)
        .sort("__stratum", pl.col("error").round(9), complexity, nulls_last=True)
        .unique("__stratum", keep="first", maintain_order=True)
        .drop("__stratum")
    )


def with_acceptability(rows: pl.DataFrame) -> pl.DataFrame:
    """An estimate is acceptable if its limits hold the count. Wide limits pass easily, so the width is given too."""
    observed_if_any = pl.when(_OBSERVED > 0).then(_OBSERVED)
    return rows.with_columns(
        acceptable=_OBSERVED.is_between("lower", "upper").replace_strict({True: "yes", False: "no"}, default=None),
        bias=100 * (pl.col("predicted") / observed_if_any - 1),
        width=100 * (pl.col("upper") - pl.col("lower")) / observed_if_any,
    )
