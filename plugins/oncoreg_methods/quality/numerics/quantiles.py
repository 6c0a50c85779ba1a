"""Quantiles of age from counts by age or age group."""

import polars as pl

from oncoreg import OLDEST


def age_quantile(cells: pl.DataFrame, probability: float, name: str) -> pl.DataFrame:
    """The column `name` for each `stratum`. For single ages it is R's default (type 7 of Hyndman and Fan 1996).

    A group's people are spread evenly over it. There is no quantile where it falls in an open group.
    """
    count = pl.col("count")
    cells = cells.filter(count > 0).sort("stratum", "age_from")
    cells = cells.with_columns(
        cumulative_count=count.cum_sum().over("stratum"),
        # Among the people in order of age, counting from 0. It may fall between two of them.
        rank=(count.sum().over("stratum") - 1).clip(lower_bound=0) * probability,
    )
    rank = pl.col("rank")
    below, above = _age_of_person(rank.floor()), _age_of_person(rank.ceil())
    return cells.group_by("stratum").agg((below + (above - below) * (rank.first() % 1)).alias(name))


def _age_of_person(rank: pl.Expr) -> pl.Expr:
    count, cumulative_count = pl.col("count"), pl.col("cumulative_count")
    youngest, oldest = pl.col("age_from"), pl.col("age_to")
    # Each person stands in the middle of an equal share of the group, which reaches half a year beyond its ages.
    place_in_group = rank + 0.5 - (cumulative_count - count)
    interpolated = youngest - 0.5 + (oldest - youngest + 1) * place_in_group / count
    age = pl.when(youngest == oldest).then(youngest).when(oldest < OLDEST).then(interpolated.clip(youngest, oldest))
    return age.filter(rank < cumulative_count).first()
