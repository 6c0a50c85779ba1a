"""Direct standardisation for age."""

from collections.abc import Sequence
from typing import Literal

import polars as pl

from oncoreg.statistics.limits import gamma_quantile, normal_quantile
from oncoreg.vocabulary.spans import widen_overlaps

Interval = Literal["gamma", "tiwari", "normal"]
PER = 100_000


def whole_sum(column: str | pl.Expr) -> pl.Expr:
    """A sum that is missing if any term is."""
    terms = pl.col(column) if isinstance(column, str) else column
    return pl.when(terms.null_count() == 0).then(terms.sum())


def common_age_groups(cells: pl.DataFrame, within: Sequence[str]) -> pl.DataFrame:
    """Widens age groups until those of rows equal in `within` are the same or apart. Nothing is summed."""
    return widen_overlaps(cells, within, "age_from", "age_to")


def standardise(
    cells: pl.DataFrame, by: Sequence[str] = ("stratum",), confidence: float = 0.95, interval: Interval = "gamma"
) -> pl.DataFrame:
    """`asr`, `asr_se`, `asr_lower` and `asr_upper` per 100,000, from cells as in `Strata.cells`.

    Weights are rescaled to the cells at hand. A cell with neither people nor events keeps its weight
    at a rate of zero. The rate is empty if a cell lacks its population, its weight or its `scale`.
    """
    count, person_years, weight = pl.col("count"), pl.col("person_years"), pl.col("weight")
    per_event = (
        pl.when(person_years > 0)
        .then(PER * weight * pl.col("scale") / person_years)
        .when((weight == 0) | ((person_years == 0) & (count == 0)))
        .then(0.0)
    )
    k = pl.col("per_event")
    sums = (
        cells.with_columns(per_event=per_event)
        .with_columns(term=k * count, square=k**2, spread=k**2 * count, peopled=k > 0)
        .group_by(by, maintain_order=True)
        .agg(
            pl.col("term", "spread", "square", "weight", "peopled").sum(),
            k.sum().alias("sum"),
            k.max().alias("largest"),
            (k.null_count() + weight.null_count()).alias("lacking"),
        )
    )
    total = pl.when((pl.col("lacking") == 0) & (pl.col("peopled") > 0)).then(weight)
    rate, variance = pl.col("term") / total, pl.col("spread") / total**2
    if interval == "normal":
        margin = normal_quantile(confidence) * variance.sqrt()
        lower, upper = (rate - margin).clip(lower_bound=0), rate + margin
    else:
        # The upper limit allows for one more event: in the age group where it would count most (Fay and
        # Feuer 1997), or in an average one (Tiwari, Clegg and Zou 2006).
        step, square = pl.col("largest"), pl.col("largest") ** 2
        if interval == "tiwari":
            step, square = pl.col("sum") / pl.col("peopled"), pl.col("square") / pl.col("peopled")
        tail = (1 - confidence) / 2
        lower = pl.when(rate == 0).then(0.0).otherwise(_gamma_limit(rate, variance, tail))
        upper = _gamma_limit(rate + step / total, variance + square / total**2, 1 - tail)
    return sums.select(*by, asr=rate, asr_se=variance.sqrt(), asr_lower=lower, asr_upper=upper)


def _gamma_limit(mean: pl.Expr, variance: pl.Expr, probability: float) -> pl.Expr:
    return gamma_quantile(mean**2 / variance, probability) * variance / mean
