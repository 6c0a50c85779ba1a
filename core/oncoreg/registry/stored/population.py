"""Person-years for any set of region-years. Where they are not known they are NaN, which no sum can hide."""

import math
from collections.abc import Hashable
from copy import copy
from functools import cached_property

import polars as pl

from oncoreg.errors import OncoregError, suggestion
from oncoreg.registry.stored.groups import Group, Groups, level_key, matching
from oncoreg.store import Store
from oncoreg.vocabulary.spans import ALL_AGES, OLDEST, Ages, age_groups, each_year, snap_ages, widen_overlaps

_UNIT = ["region", "year", "sex"]
_AGES = ["age_from", "age_to"]


class Population:
    def __init__(self, store: Store, name: str | None, is_ignored: bool = False, groups: Groups | None = None) -> None:
        """One that `is_ignored` has only its sexes, and so makes no age group or period wider."""
        self._store, self._name, self.is_ignored = store, name or "", is_ignored
        self._groups = groups or Groups(store)
        rows = store.frame("population", name=self._name, groups="")
        self.sexes: set[str] = set(rows["sex"].unique())
        rows = rows.clear() if is_ignored else rows
        if name and rows.is_empty():
            names = store.column("names_in", table="population")
            raise OncoregError(f"--population: there is none named '{name}'. {suggestion(name, filter(None, names))}")
        self.levels = {} if is_ignored else self._groups.of("population", name)  # of each column that divides it
        self.periods = rows.filter(pl.col("year") != pl.col("year_to")).select("region", "year", "year_to").unique()
        self._rows = _by_year(_pooled(rows) if self.levels else rows)
        self._by_age: dict[frozenset[int], pl.DataFrame] = {}
        self._by_level: dict[str, pl.DataFrame] = {}
        self._of_groups: dict[Hashable, Population] = {}

    def of_group(self, group: Group) -> "Population":
        """Its people of these levels. A covariate by which it is not divided takes them all."""
        wanted = {
            own: frozenset(map(level_key, levels))
            for name, levels in group.items()
            if (own := matching(name, self.levels))
        }
        if not wanted:
            return self
        if (key := frozenset(wanted.items())) not in self._of_groups:
            rows = self._rows_by_group
            for index, (name, levels) in enumerate(self.levels.items()):
                if name in wanted:
                    rows = _of_levels(rows, f"group_{index}", [own for own in levels if level_key(own) in wanted[name]])
            self._of_groups[key] = self._with_rows(_by_year(_pooled(rows)))
        return self._of_groups[key]

    def during(self, shares: pl.DataFrame) -> "Population":
        """With only the `share` of its person-years in some of its `region` and `year`."""
        if shares.is_empty() or self.is_ignored:
            return self
        rows = self._rows.join(
            shares.select("region", "year", "share"), on=["region", "year"], how="left", maintain_order="left"
        )
        return self._with_rows(rows.with_columns(pl.col("population") * pl.col("share").fill_null(1)).drop("share"))

    @cached_property
    def sizes(self) -> pl.DataFrame:
        """The `population` of each `region` and `year`, near enough to compare regions by."""
        by_sex = self._rows.group_by(_UNIT).agg(pl.col("population").fill_nan(0).sum())
        return by_sex.group_by("region", "year").agg(pl.col("population").max())

    def by_level(self, name: str) -> pl.DataFrame:
        """The `population` by `region`, `year` and `level` of one of its columns, as its key."""
        if name not in self._by_level:
            keys = {level: level_key(level) for level in self.levels[name]}
            level = pl.col(f"group_{list(self.levels).index(name)}").replace_strict(keys, default=None)
            sums = self._rows_by_group.group_by("region", "year", "year_to", level=level).agg(
                pl.col("population").fill_nan(0).sum()
            )
            self._by_level[name] = each_year(sums).select("region", "year", "level", "population")
        return self._by_level[name]

    @cached_property
    def unconfirmed_groups(self) -> list[str]:
        """The columns over which it is added up, though no event has them and no load said that they are groups."""
        known = [
            *self._store.column("covariate_names", table="cases"),
            *self._store.column("covariate_names", table="deaths"),
        ]
        names = [name for name in self.levels if not matching(name, known)]
        names = [name for name in names if self.by_level(name).select("region", "year").is_duplicated().any()]
        return names if names and not self._store.value("population_is_declared_as_parts", name=self._name) else []

    def _with_rows(self, rows: pl.DataFrame) -> "Population":
        other = copy(self)
        other._rows, other._by_age, other._of_groups = rows, {}, {}
        for name in ("units", "sizes"):
            vars(other).pop(name, None)
        return other

    @cached_property
    def _rows_by_group(self) -> pl.DataFrame:
        values: dict[str, object] = {"name": self._name}
        rows = self._store.frame("population", groups=self._groups.columns(list(self.levels), values), **values)
        # A year that has only the total of the groups is not divided.
        columns = {f"group_{index}": levels for index, levels in enumerate(self.levels.values())}
        return rows.with_columns(pl.when(pl.col(name).is_in(levels)).then(name) for name, levels in columns.items())

    @cached_property
    def ages(self) -> Ages:
        if self._rows.is_empty():
            return ALL_AGES
        return Ages(*self._rows.select(pl.col("age_from").min(), pl.col("age_to").max()).row(0))

    @cached_property
    def units(self) -> pl.DataFrame:
        """Each region, year and sex that has a population, with its period and whether it is a forecast."""
        own = self._rows.group_by(_UNIT).agg(pl.col("period_from", "period_to", "forecast").max())
        summed = _summing(own).group_by(_UNIT).agg(pl.col("period_from", "period_to", "forecast").max())
        return pl.concat([own, summed]).with_row_index("unit")

    def person_years(self, needs: pl.DataFrame, lower_bounds: set[int]) -> tuple[pl.DataFrame, pl.DataFrame]:
        """By `group` and age, for the `region`, `year` and `sex` of each group. Also the needs that are unmet."""
        needs = needs.unique().join(self.units, on=_UNIT, how="left")
        if self.periods.height:  # the person-years of a period serve only for all of it
            whole = pl.len().over("group", "region", "sex", "period_from") > pl.col("period_to") - pl.col("period_from")
            needs = needs.with_columns(unit=pl.when(whole).then("unit"))
        # Most sites share their population, which is then summed once.
        lists = needs.group_by("group").agg(pl.col("unit").fill_null(self.units.height).unique().sort())
        lists = lists.with_columns(shared=pl.col("group").min().over("unit"))
        sums = (
            lists.filter(pl.col("group") == pl.col("shared"))
            .explode("unit")
            .join(self._grouped(frozenset(lower_bounds)), on="unit")
            .sort("unit")
            .group_by("shared", *_AGES)
            .agg(person_years=pl.col("population").sum())
        )
        return lists.drop("unit").join(sums, on="shared").drop("shared"), needs.drop("period_from", "period_to")

    def _grouped(self, lower_bounds: frozenset[int]) -> pl.DataFrame:
        """By unit and age group. The unit after the last stands for one that has no population."""
        if lower_bounds not in self._by_age:
            rows = self._rows.select(*_UNIT, *_AGES, "population")
            groups = pl.DataFrame(
                [(ages.first, ages.last) for ages in age_groups(lower_bounds)],
                schema=dict.fromkeys(_AGES, pl.Int32),
                orient="row",
            ).with_columns(population=1.0 if self.is_ignored else math.nan)
            unknown = (
                _gaps(self._rows)
                .join(groups, how="cross")
                .filter(pl.col("age_from") <= pl.col("gap_to"), pl.col("gap_from") <= pl.col("age_to"))
            )
            rows = pl.concat([snap_ages(rows, lower_bounds), unknown.select(rows.columns)])
            rows = pl.concat([rows, _summing(rows)]).join(self.units, on=_UNIT).select("unit", *_AGES, "population")
            absent = groups.with_columns(unit=pl.lit(self.units.height, pl.UInt32)).select(rows.columns)
            self._by_age[lower_bounds] = pl.concat([rows, absent]).group_by("unit", *_AGES).sum()
        return self._by_age[lower_bounds]


def _pooled(rows: pl.DataFrame) -> pl.DataFrame:
    cell = ["region", "sex", "year", "year_to", *_AGES, "january", "forecast"]
    return rows.group_by(cell, maintain_order=True).agg(pl.col("population").sum())


def _of_levels(rows: pl.DataFrame, column: str, levels: list[str]) -> pl.DataFrame:
    """A region that never has these levels has nobody of them. In any other, a year or sex without is missing."""
    is_wanted = pl.col(column).is_in(levels)
    if not levels:
        return rows.clear()
    # A column such as urban or rural classes whole regions, which may change their class.
    classes_the_region = (pl.col(column).n_unique().over(_UNIT) == 1).all().over("region")
    rows = rows.drop_nulls(column)
    rows = rows.filter(is_wanted.any().over(_UNIT) | ~is_wanted.any().over("region") | classes_the_region)
    return rows.with_columns(population=pl.when(is_wanted).then("population").otherwise(0.0))


def _by_year(rows: pl.DataFrame) -> pl.DataFrame:
    years = pl.col("period_to") - pl.col("period_from") + 1
    return each_year(_mid_year(rows)).with_columns(pl.col("population") / years)


def _mid_year(rows: pl.DataFrame) -> pl.DataFrame:
    """A year's person-years are the mean of its count on 1 January and the next."""
    first = rows.filter("january").with_columns(pl.col("population") / 2)
    following = first.with_columns(pl.col("year", "year_to") - 1)
    halves = [first.join(following, on=_UNIT, how="semi"), following.join(first, on=_UNIT, how="semi")]
    halves = [half.with_columns(half=number) for number, half in enumerate(halves)]
    mid_year = rows.filter(~pl.col("january")).with_columns(half=0)
    return pl.concat([mid_year, pl.concat(halves).join(mid_year, on=_UNIT, how="anti")])


def _summing(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows that add up to both sexes, where there are men and women but no total."""
    sex = pl.col("sex")
    adds_up = (sex == "male").any() & (sex == "female").any() & (sex != "both").all()
    return rows.filter(adds_up.over("region", "year")).with_columns(sex=pl.lit("both"))


def _gaps(rows: pl.DataFrame) -> pl.DataFrame:
    """The ages that each unit has no row for, or has in only one of its two Januaries."""
    unit = [*_UNIT, "half"]
    spans = widen_overlaps(rows.filter(pl.col("sex").is_in(["male", "female", "both"])), unit, *_AGES)
    spans = spans.select(*unit, *_AGES).unique(maintain_order=True)
    before = spans.select(
        *unit, gap_from=(pl.col("age_to").shift().over(unit) + 1).fill_null(0), gap_to=pl.col("age_from") - 1
    )
    after = spans.group_by(unit).agg(gap_from=pl.col("age_to").max() + 1, gap_to=pl.lit(OLDEST, pl.Int32))
    return pl.concat([before, after]).filter(pl.col("gap_from") <= pl.col("gap_to"))
