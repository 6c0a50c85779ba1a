"""Direct standardisation for age."""

from collections.abc import Sequence
from typing import Literal

import polars as pl

from oncoreg.statistics.limits import gamma_quantile, normal_quantile

Interval = Literal["gamma", "tiwari", "normal"]
PER = 100_000


def whole_sum(column: str | pl.Expr) -> pl.Expr:
    """A sum that is missing if any term is."""
    terms = pl.col(column) if isinstance(column, str) else column
    return pl.when(terms.null_count() == 0).then(terms.sum())


def standardise(
    cells: pl.DataFrame, by: Sequence[str] = ("stratum",), confidence: float = 0.95, interval: Interval = "gamma"
) -> pl.DataFrame:
    """`asr`, `asr_se`, `asr_lower` and `asr_upper` per 100,000, from cells as in `Strata.cells`.

    Weights are rescaled to the cells at hand. A cell with neither people nor events keeps its weight
    at a rate of zero. The rate is empty if a cell lacks its population, its weight or its `scale`.
    """
    sums = _sums_over_ages(cells, by)
    has_rate = (pl.col("lacking") == 0) & (pl.col("peopled") > 0)
    total_weight = pl.when(has_rate).then("weight")
    rate = pl.col("rate") / total_weight
    variance = pl.col("variance") / total_weight**2
    if interval == "normal":
        margin = normal_quantile(confidence) * variance.sqrt()
        lower, upper = (rate - margin).clip(lower_bound=0), rate + margin
    else:
        step, square = _one_more_event(interval)
        tail = (1 - confidence) / 2
        lower = pl.when(rate == 0).then(0.0).otherwise(_gamma_limit(rate, variance, tail))
        upper = _gamma_limit(rate + step / total_weight, variance + square / total_weight**2, 1 - tail)
    return sums.select(*by, asr=rate, asr_se=variance.sqrt(), asr_lower=lower, asr_upper=upper)


def _sums_over_ages(cells: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    """The weights are not yet rescaled. `per_event` is what one event of a cell adds to the rate."""
    count, person_years, weight = pl.col("count"), pl.col("person_years"), pl.col("weight")
    per_event = pl.col("per_event")
    return (
        cells.with_columns(
            per_event=pl.when(person_years > 0)
            .then(PER * weight * pl.col("scale") / person_years)
            .when((weight == 0) | ((person_years == 0) & (count == 0)))
            .then(0.0)
        )
        .with_columns(rate=per_event * count, variance=per_event**2 * count, square=per_event**2, peopled=per_event > 0)
        .group_by(by, maintain_order=True)
        .agg(
            pl.col("rate", "variance", "square", "weight", "peopled").sum(),
            sum_per_event=per_event.sum(),
            most_per_event=per_event.max(),
            lacking=per_event.null_count() + weight.null_count(),
        )
    )


def _one_more_event(interval: Interval) -> tuple[pl.Expr, pl.Expr]:
    """What the event that the upper limit allows for adds to the rate, and to its variance."""
    if interval == "tiwari":  # in an average age group (Tiwari, Clegg and Zou 2006)
        return pl.col("sum_per_event") / pl.col("peopled"), pl.col("square") / pl.col("peopled")
    # In the age group where it would count most (Fay and Feuer 1997).
    return pl.col("most_per_event"), pl.col("most_per_event") ** 2


def _gamma_limit(mean: pl.Expr, variance: pl.Expr, probability: float) -> pl.Expr:
    """A quantile of the gamma distribution with this mean and variance."""
    return gamma_quantile(mean**2 / variance, probability) * variance / mean
