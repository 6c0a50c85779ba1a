"""A stored population, and the groups into which it is divided."""

from collections.abc import Mapping
from functools import cached_property

import polars as pl

from oncoreg.errors import mistake, suggestion
from oncoreg.registry.dimensions.groups import Group, chosen_levels, level_key, matching
from oncoreg.registry.stored.groups import Groups, group_columns, read_with_groups
from oncoreg.registry.stored.people import UNIT, People
from oncoreg.statistics.age_groups import AGES
from oncoreg.store import Store
from oncoreg.vocabulary.spans import each_year

_POPULATION = pl.col("population")


class Population:
    """One that `is_ignored` has only its sexes, and so makes no age group or period wider."""

    def __init__(self, store: Store, name: str | None, groups: Groups, *, is_ignored: bool) -> None:
        self._store = store
        self._name = name or ""
        self.is_ignored = is_ignored
        rows = read_with_groups(store, "population", [], name=self._name)
        self.sexes: set[str] = set(rows["sex"].unique())
        if is_ignored:
            rows = rows.clear()
        if name and rows.is_empty():
            names = filter(None, store.column("names_in", table="population"))
            raise mistake(
                "no-such-population",
                "there is none named '{name}'. {suggestion}",
                name=name,
                suggestion=suggestion(name, names),
            ).in_option("population")
        self.levels = {} if is_ignored else groups.of("population", name)  # of each column that divides it
        # The times of several years for which it has only one figure.
        self.periods = rows.filter(pl.col("year") != pl.col("year_to")).select("region", "year", "year_to").unique()
        self.everybody = self._people(_sum_over_groups(rows) if self.levels else rows)
        self._by_level: dict[str, pl.DataFrame] = {}
        self._of_groups: dict[frozenset[tuple[str, frozenset[str]]], People] = {}

    def is_divided_by(self, covariate: str) -> bool:
        return matching(covariate, self.levels) is not None

    def levels_of(self, covariate: str) -> list[str]:
        column = matching(covariate, self.levels)
        return self.levels[column] if column else []

    def group_chosen_by(self, where: Mapping[str, str]) -> dict[str, list[str]]:
        return {covariate: chosen_levels(text, self.levels_of(covariate)) for covariate, text in where.items()}

    def of_group(self, group: Group) -> People:
        """Its people of these levels. A covariate by which it is not divided takes them all."""
        wanted: dict[str, frozenset[str]] = {}
        for covariate, levels in group.items():
            if column := matching(covariate, self.levels):
                wanted[column] = frozenset(map(level_key, levels))
        if not wanted:
            return self.everybody
        key = frozenset(wanted.items())
        if key not in self._of_groups:
            rows = self._rows_by_group
            for covariate, column in group_columns(self.levels).items():
                if covariate in wanted:
                    levels = [level for level in self.levels[covariate] if level_key(level) in wanted[covariate]]
                    rows = _of_levels(rows, column, levels)
            self._of_groups[key] = self._people(_sum_over_groups(rows))
        return self._of_groups[key]

    def by_level(self, covariate: str) -> pl.DataFrame:
        """The `population` by `region`, `year` and `level` of one of its columns, as its key."""
        if covariate not in self._by_level:
            keys = {level: level_key(level) for level in self.levels[covariate]}
            key = pl.col(group_columns(self.levels)[covariate]).replace_strict(keys, default=None)
            sums = self._rows_by_group.group_by("region", "year", "year_to", level=key).agg(
                _POPULATION.fill_nan(0).sum()
            )
            self._by_level[covariate] = each_year(sums).select("region", "year", "level", "population")
        return self._by_level[covariate]

    @cached_property
    def unconfirmed_groups(self) -> list[str]:
        """The columns over which it is added up, though no event has them and no load said that they are groups."""
        of_events = [
            *self._store.column("covariate_names", table="cases"),
            *self._store.column("covariate_names", table="deaths"),
        ]
        unmatched = [name for name in self.levels if not matching(name, of_events)]
        added_up = [name for name in unmatched if self.by_level(name).select("region", "year").is_duplicated().any()]
        if added_up and not self._store.value("population_is_declared_as_parts", name=self._name):
            return added_up
        return []

    @cached_property
    def _rows_by_group(self) -> pl.DataFrame:
        rows = read_with_groups(self._store, "population", list(self.levels), name=self._name)
        # A year that has only the total of the groups is not divided, so its level is made empty.
        return rows.with_columns(
            pl.when(pl.col(column).is_in(self.levels[covariate])).then(column)
            for covariate, column in group_columns(self.levels).items()
        )

    def _people(self, rows: pl.DataFrame) -> People:
        """The person-years of a period are shared evenly among its years."""
        years_in_period = pl.col("period_to") - pl.col("period_from") + 1
        yearly = each_year(_at_mid_year(rows)).with_columns(_POPULATION / years_in_period)
        return People(yearly, has_periods=not self.periods.is_empty(), is_ignored=self.is_ignored)


def _sum_over_groups(rows: pl.DataFrame) -> pl.DataFrame:
    cell = ["region", "sex", "year", "year_to", *AGES, "january", "forecast"]
    return rows.group_by(cell, maintain_order=True).agg(_POPULATION.sum())


def _of_levels(rows: pl.DataFrame, column: str, levels: list[str]) -> pl.DataFrame:
    """A region that never has these levels has nobody of them. In any other, a year or sex without is missing."""
    if not levels:
        return rows.clear()
    is_wanted = pl.col(column).is_in(levels)
    # A column such as urban or rural classes whole regions, which may change their class.
    classes_the_region = (pl.col(column).n_unique().over(UNIT) == 1).all().over("region")
    rows = rows.drop_nulls(column)
    rows = rows.filter(is_wanted.any().over(UNIT) | ~is_wanted.any().over("region") | classes_the_region)
    return rows.with_columns(population=pl.when(is_wanted).then("population").otherwise(0.0))


def _at_mid_year(rows: pl.DataFrame) -> pl.DataFrame:
    """Without a count at mid-year, a year's person-years are half of that on its 1 January and half of the next."""
    mid_year = rows.filter(~pl.col("january")).with_columns(half=0)
    at_start = rows.filter("january").with_columns(_POPULATION / 2)
    at_end = at_start.with_columns(pl.col("year", "year_to") - 1)
    halves = pl.concat(
        [
            at_start.join(at_end, on=UNIT, how="semi").with_columns(half=0),
            at_end.join(at_start, on=UNIT, how="semi").with_columns(half=1),
        ]
    )
    return pl.concat([mid_year, halves.join(mid_year, on=UNIT, how="anti")])
