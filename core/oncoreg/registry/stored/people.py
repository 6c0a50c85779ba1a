"""Person-years for any set of region-years. Where they are not known they are NaN, which no sum can hide."""

import math
from collections.abc import Iterable
from functools import cached_property

import polars as pl

from oncoreg.statistics.age_groups import AGES, common_age_groups
from oncoreg.vocabulary.spans import ALL_AGES, OLDEST, Ages, age_groups, snap_ages

UNIT = ["region", "year", "sex"]
_POPULATION = pl.col("population")


class People:
    """All of a population, or one group of it.

    `rows` have the `population` of each unit and age group, the period that this is part of, whether it is a
    `forecast`, and which `half` of the year it stands for if the counts are of 1 January.
    """

    def __init__(self, rows: pl.DataFrame, *, has_periods: bool, is_ignored: bool) -> None:
        self._rows = rows
        self._has_periods = has_periods
        self._is_ignored = is_ignored
        self._by_age: dict[frozenset[int], pl.DataFrame] = {}

    def during(self, shares: pl.DataFrame) -> "People":
        """With only the `share` of their person-years in some of their `region` and `year`."""
        if shares.is_empty() or self._is_ignored:
            return self
        shares = shares.select("region", "year", "share")
        rows = self._rows.join(shares, on=["region", "year"], how="left", maintain_order="left")
        rows = rows.with_columns(_POPULATION * pl.col("share").fill_null(1)).drop("share")
        return People(rows, has_periods=self._has_periods, is_ignored=False)

    @cached_property
    def ages(self) -> Ages:
        if self._rows.is_empty():
            return ALL_AGES
        return Ages(*self._rows.select(pl.col("age_from").min(), pl.col("age_to").max()).row(0))

    @cached_property
    def units(self) -> pl.DataFrame:
        """The number of each `unit` that has a population, with its period and whether it is a forecast."""
        facts = pl.col("period_from", "period_to", "forecast").max()
        stored = self._rows.group_by(UNIT).agg(facts)
        summed = _as_both_sexes(stored).group_by(UNIT).agg(facts)
        return pl.concat([stored, summed]).with_row_index("unit")

    @cached_property
    def sizes(self) -> pl.DataFrame:
        """The `population` of each `region` and `year`, near enough to compare regions by."""
        by_sex = self._rows.group_by(UNIT).agg(_POPULATION.fill_nan(0).sum())
        return by_sex.group_by("region", "year").agg(_POPULATION.max())

    def person_years(self, needs: pl.DataFrame, lower_bounds: Iterable[int]) -> tuple[pl.DataFrame, pl.DataFrame]:
        """By `pool` and age group, summed over the `region`, `year` and `sex` that each pool needs.

        Also the needs, with whether each is a `forecast`, and its `unit`, which is empty if it is not met.
        """
        needs = needs.unique().join(self.units, on=UNIT, how="left")
        if self._has_periods:  # the person-years of a period serve only for all of it
            years_needed = pl.len().over("pool", "region", "sex", "period_from")
            is_whole = years_needed > pl.col("period_to") - pl.col("period_from")
            needs = needs.with_columns(unit=pl.when(is_whole).then("unit"))
        # Most sites have the same units. Those are summed once, for the first pool that has them.
        pools = needs.group_by("pool").agg(pl.col("unit").fill_null(self._absent_unit).unique().sort())
        pools = pools.with_columns(first_pool=pl.col("pool").min().over("unit"))
        sums = (
            pools.filter(pl.col("pool") == pl.col("first_pool"))
            .explode("unit")
            .join(self._in_age_groups(frozenset(lower_bounds)), on="unit")
            .sort("unit")
            .group_by("first_pool", *AGES)
            .agg(person_years=_POPULATION.sum())
        )
        return pools.drop("unit").join(sums, on="first_pool").drop("first_pool"), needs.drop("period_from", "period_to")

    @property
    def _absent_unit(self) -> int:
        """The number that stands for any unit that has no population."""
        return self.units.height

    def _in_age_groups(self, lower_bounds: frozenset[int]) -> pl.DataFrame:
        """The `population` by `unit` and age group."""
        if lower_bounds not in self._by_age:
            columns = [*UNIT, *AGES, "population"]
            unknown = pl.DataFrame(
                [(ages.first, ages.last) for ages in age_groups(lower_bounds)],
                schema=dict.fromkeys(AGES, pl.Int32),
                orient="row",
            ).with_columns(population=1.0 if self._is_ignored else math.nan)  # an ignored one lacks nothing
            meets_gap = (pl.col("age_from") <= pl.col("gap_to")) & (pl.col("gap_from") <= pl.col("age_to"))
            in_gaps = _gaps(self._rows).join(unknown, how="cross").filter(meets_gap)
            rows = pl.concat([snap_ages(self._rows.select(columns), lower_bounds), in_gaps.select(columns)])
            rows = pl.concat([rows, _as_both_sexes(rows)]).join(self.units, on=UNIT).select("unit", *AGES, "population")
            absent = unknown.with_columns(unit=pl.lit(self._absent_unit, pl.UInt32)).select(rows.columns)
            self._by_age[lower_bounds] = pl.concat([rows, absent]).group_by("unit", *AGES).sum()
        return self._by_age[lower_bounds]


def _as_both_sexes(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows that add up to both sexes, where there are men and women but no total."""
    sex = pl.col("sex")
    adds_up = (sex == "male").any() & (sex == "female").any() & (sex != "both").all()
    return rows.filter(adds_up.over("region", "year")).with_columns(sex=pl.lit("both"))


def _gaps(rows: pl.DataFrame) -> pl.DataFrame:
    """The ages that each unit has no row for, or has in only one of its two Januaries."""
    half_unit = [*UNIT, "half"]
    spans = common_age_groups(rows.filter(pl.col("sex").is_in(["male", "female", "both"])), half_unit)
    spans = spans.select(*half_unit, *AGES).unique(maintain_order=True)
    end_of_previous = pl.col("age_to").shift().over(half_unit)
    before = spans.select(*half_unit, gap_from=(end_of_previous + 1).fill_null(0), gap_to=pl.col("age_from") - 1)
    after = spans.group_by(half_unit).agg(gap_from=pl.col("age_to").max() + 1, gap_to=pl.lit(OLDEST, pl.Int32))
    return pl.concat([before, after]).filter(pl.col("gap_from") <= pl.col("gap_to"))
