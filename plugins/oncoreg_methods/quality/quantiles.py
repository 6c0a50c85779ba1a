"""Quantiles of age from counts by age or age group."""

import polars as pl

from oncoreg import OLDEST


def age_quantile(cells: pl.DataFrame, probability: float, name: str) -> pl.DataFrame:
    """For each `stratum`, as R's default does for single ages. A group's people are spread evenly over it.

    There is none where it falls in an open group.
    """
    count, start, end = pl.col("count"), pl.col("age_from"), pl.col("age_to")
    through, place = pl.col("through"), pl.col("place")
    cells = cells.filter(count > 0).sort("stratum", "age_from")
    cells = cells.with_columns(
        through=count.cum_sum().over("stratum"), place=(count.sum().over("stratum") - 1).clip(0) * probability
    )

    def age_at(rank: pl.Expr) -> pl.Expr:
        spread = start - 0.5 + (end - start + 1) * (rank + 0.5 - (through - count)) / count
        age = pl.when(start == end).then(start).when(end < OLDEST).then(spread.clip(start, end))
        return age.filter(rank < through).first()

    low, high = age_at(place.floor()), age_at(place.ceil())
    return cells.group_by("stratum").agg((low + (high - low) * (place.first() % 1)).alias(name))
