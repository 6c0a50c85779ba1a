"""Puts patients into groups by their age at diagnosis, which may itself be known only by a group."""

from collections.abc import Iterable

import polars as pl

from oncoreg import Ages, age_groups


def age_group(lower_bounds: list[int]) -> pl.Expr:
    """The label of each patient's group, or "unknown" if none holds their age."""
    labels = (pl.when(_is_within(ages)).then(pl.lit(str(ages))) for ages in age_groups(lower_bounds))
    return pl.coalesce(labels).fill_null("unknown")


def age_group_number(groups: Iterable[Ages]) -> pl.Expr:
    """The place of each patient's group among `groups`. It is empty if none holds their age."""
    return pl.coalesce(pl.when(_is_within(ages)).then(number) for number, ages in enumerate(groups))


def _is_within(ages: Ages) -> pl.Expr:
    return (pl.col("age_from") >= ages.first) & (pl.col("age_to") <= ages.last)
