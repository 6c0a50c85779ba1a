"""The population's hazard along each patient's life line, on which age and calendar year advance together."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from oncoreg_methods.common.arrays import Flags, Floats, Integers
from oncoreg_methods.survival.patients import Patients

_AGES = 132  # from -1, which a line touches in the year of birth. The last serves for any above it
_NUDGE = 1e-7  # so that an age that is whole but for rounding counts as reached


@dataclass(frozen=True)
class LifeTable:
    """`hazard` is by table, year and age. `is_given` marks the cells that were not carried from others."""

    keys: pl.DataFrame  # the `region`, `sex` and any group of each `table`
    first_year: int
    hazard: Floats
    is_given: Flags
    along: Floats  # the sum of the hazards before a cell on its diagonal

    @classmethod
    def of(cls, rows: pl.DataFrame, first_year: int, last_year: int, longest: float) -> Self:
        """For diagnoses in these years. A cell that is missing takes the age, or else the year, before it."""
        keys = rows.select("region", "sex", "^covariate:.*$").unique(maintain_order=True).with_row_index("table")
        cells = (
            rows.join(keys, on=keys.columns[1:], nulls_equal=True)
            .with_columns(
                year=pl.int_ranges("year", pl.col("year_to") + 1), age=pl.int_ranges("age_from", pl.col("age_to") + 1)
            )
            .select("table", "year", "age", "hazard")
            .explode("year")
            .explode("age")
        )
        table, year, age = (cells[name].to_numpy() for name in ("table", "year", "age"))
        reach = int(longest) + 3
        start, end = int(year.min(initial=first_year)), int(year.max(initial=last_year + reach))
        hazard = np.full((keys.height, end - start + 1, _AGES + reach), np.nan)
        hazard[table, year - start, age + 1] = cells["hazard"].to_numpy()
        wanted = np.s_[:, first_year - start : last_year + reach - start + 1]
        is_given, hazard = np.isfinite(hazard)[wanted], _carried(_carried(hazard, 2), 1)[wanted].copy()
        along = np.zeros(hazard.shape)
        for index in range(1, hazard.shape[1]):
            along[:, index, 1:] = (along[:, index - 1] + hazard[:, index - 1])[:, :-1]
        return cls(keys, first_year, hazard, is_given, along)

    def assigned(self, cases: pl.DataFrame) -> pl.DataFrame:
        """Adds each patient's `table`: of their own group and sex, or else of all the groups, or of both sexes."""
        groups = self.keys.columns[3:]
        is_pooled = pl.all_horizontal(pl.lit(True), *(pl.col(name).is_null() for name in groups))
        is_of_both, choices = pl.col("sex") == "both", []
        for keys, own_groups in ((self.keys.filter(~is_pooled), groups), (self.keys.filter(is_pooled), [])):
            choices += [(keys, ["region", "sex", *own_groups]), (keys.filter(is_of_both), ["region", *own_groups])]
        tables = [
            cases.select(on).join(keys, on=on, how="left", maintain_order="left")["table"]
            for keys, on in choices
            if keys.height
        ]
        table = pl.col("table")
        return cases.with_columns(table=pl.coalesce(tables)).with_columns(
            has_table_of_both=table.is_in(self.keys.filter(is_of_both)["table"].to_list())
            & pl.col("sex").is_in(["male", "female"]),
            has_pooled_table=table.is_in(self.keys.filter(is_pooled, bool(groups))["table"].to_list()),
        )

    def lines(self, patients: Patients) -> "LifeLines":
        _, years, ages = self.hazard.shape
        year = patients.year - self.first_year
        born = year - patients.age
        cohort = np.floor(born)
        base = patients.table * (years * ages) + 1 - cohort.astype(np.int64)
        unshifted = LifeLines(self, year, born - cohort, base, np.zeros(year.size))
        return LifeLines(self, year, born - cohort, base, unshifted.cumulative(0.0))

    def carried(self, patients: Patients, until: Floats) -> tuple[set[int], set[int]]:
        """The years, and the ages in other years, that these patients live in and the table does not give."""
        years: set[int] = set()
        ages: set[int] = set()
        # Nearly always every table has all the years and ages between the extremes, which is quick to see.
        reached_years, reached_ages = (
            np.s_[int(start.min() - offset) : int((start + until).max() - offset) + 1]
            for start, offset in ((patients.year, self.first_year), (patients.age, -1))
        )
        if self.is_given[:, reached_years, reached_ages].all():
            return years, ages
        for table in np.flatnonzero(np.bincount(patients.table)):
            own, is_given = patients.table == table, self.is_given[table]
            has_year, has_age = is_given.any(axis=1), is_given.any(axis=0)
            for found, start, has, offset in (
                (years, patients.year, has_year, self.first_year),
                (ages, patients.age, has_age, -1),
            ):
                first = (start[own] + patients.entry[own] - offset + _NUDGE).astype(int)
                last = (start[own] + until[own] - offset - _NUDGE).astype(int)
                opened, closed = (np.bincount(ends, minlength=has.size + 1)[: has.size] for ends in (first, last + 1))
                lacking = ((opened - closed).cumsum() > 0) & ~has & (found is years or has.any())
                found.update((np.flatnonzero(lacking) + offset).tolist())
        return years, ages


@dataclass(frozen=True)
class LifeLines:
    """In each calendar year a line spends the share `birthday` at one age, and the rest at the next."""

    table: LifeTable
    year: Floats  # of diagnosis, from the table's first
    birthday: Floats
    base: Integers  # its cell in the flattened table, less a step for each year
    at_diagnosis: Floats

    def __getitem__(self, chosen: Flags | Integers | slice) -> "LifeLines":
        own = self.year[chosen], self.birthday[chosen], self.base[chosen], self.at_diagnosis[chosen]
        return LifeLines(self.table, *own)

    def cumulative(self, time: Floats | float) -> Floats:
        """The hazard from diagnosis to `time`, exactly."""
        older, into = self._cell(self.year + time)
        younger, hazard, along = older - 1, self.table.hazard.ravel(), self.table.along.ravel()
        before, after = along.take(younger), along.take(older)
        early = np.minimum(into, self.birthday)
        this_year = early * hazard.take(younger) + (into - early) * hazard.take(older)
        return after + self.birthday * (before - after) + this_year - self.at_diagnosis

    def hazard(self, time: Floats | float, just_before: bool = False) -> Floats:
        nudge = -_NUDGE if just_before else _NUDGE
        older, into = self._cell(self.year + time + nudge)
        return self.table.hazard.ravel().take(older - (into < self.birthday))

    def _cell(self, year: Floats) -> tuple[Integers, Floats]:
        whole = year.astype(np.int64)
        return self.base + whole * (self.table.hazard.shape[2] + 1), year - whole


def _carried(values: Floats, axis: int) -> Floats:
    """Each gap takes the last value before it, or at the start the first after it."""
    places = np.expand_dims(np.arange(values.shape[axis]), [other for other in range(3) if other != axis])
    known = np.isfinite(values)
    source = np.maximum.accumulate(np.where(known, places, known.argmax(axis=axis, keepdims=True)), axis=axis)
    return np.take_along_axis(values, source, axis)
