"""The population's hazard along each patient's life line, on which age and calendar year advance together."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from oncoreg_methods.common.arrays import Flags, Floats, Integers
from oncoreg_methods.survival.numerics.patients import Patients

_FIRST_AGE = -1  # which a line touches in the year of birth
_AGES_AT_DIAGNOSIS = 132  # from that one to the oldest that a record may have
_SPARE_YEARS = 3  # for the fractions of a year at each end of follow-up
_NUDGE = 1e-7  # so that an age that is whole but for rounding counts as reached
_YEAR_AXIS, _AGE_AXIS = 1, 2


@dataclass(frozen=True)
class LifeTable:
    """The arrays are by table, year and age."""

    keys: pl.DataFrame  # the `region`, `sex` and any group of each `table`
    first_year: int
    hazard: Floats
    is_given: Flags  # and not carried from another cell
    diagonal_sum: Floats  # of the hazards before a cell, going back a year and an age at a time

    @classmethod
    def of(cls, rows: pl.DataFrame, first_year: int, last_year: int, horizon: float) -> Self:
        """For diagnoses in these years. A cell that is missing takes the age, or else the year, before it."""
        keys = rows.select("region", "sex", "^covariate:.*$").unique(maintain_order=True).with_row_index("table")
        cells = _single_years_and_ages(rows.join(keys, on=keys.columns[1:], nulls_equal=True))
        table, year, age = (cells[name].to_numpy() for name in ("table", "year", "age"))
        reach = int(horizon) + _SPARE_YEARS
        # Years outside those that are wanted are read too, since they may have to stand in.
        earliest = int(year.min(initial=first_year))
        latest = int(year.max(initial=last_year + reach))
        given = np.full((keys.height, latest - earliest + 1, _AGES_AT_DIAGNOSIS + reach), np.nan)
        given[table, year - earliest, age - _FIRST_AGE] = cells["hazard"].to_numpy()
        wanted = np.s_[:, first_year - earliest : last_year + reach - earliest + 1]
        hazard = _gaps_filled(_gaps_filled(given, _AGE_AXIS), _YEAR_AXIS)[wanted].copy()
        return cls(keys, first_year, hazard, np.isfinite(given)[wanted], _diagonal_sums(hazard))

    def lines(self, patients: Patients) -> "LifeLines":
        _, years, ages = self.hazard.shape
        year = patients.year - self.first_year
        born = year - patients.age
        birth_year = np.floor(born)
        origin = patients.table * (years * ages) - _FIRST_AGE - birth_year.astype(np.int64)
        lines = LifeLines(self, year, born - birth_year, origin, before_diagnosis=np.zeros(year.size))
        return replace(lines, before_diagnosis=lines.cumulative(0.0))

    def years_and_ages_lacking(self, patients: Patients, until: Floats) -> tuple[set[int], set[int]]:
        """The years, and the ages in other years, that these patients live in and their tables do not give."""
        years: set[int] = set()
        ages: set[int] = set()
        # Nearly always every table has all the years and ages between the extremes, which is quick to see.
        year_range = _extremes(patients.year, until, self.first_year)
        age_range = _extremes(patients.age, until, _FIRST_AGE)
        if self.is_given[:, year_range, age_range].all():
            return years, ages
        for table in np.flatnonzero(np.bincount(patients.table)):
            takes_it = patients.table == table
            entry, exit = patients.entry[takes_it], until[takes_it]
            year, age = patients.year[takes_it], patients.age[takes_it]
            has_year, has_age = self.is_given[table].any(axis=1), self.is_given[table].any(axis=0)
            years |= _lived_and_lacking(year + entry, year + exit, has_year, self.first_year)
            if has_age.any():  # otherwise it is the years that are lacking
                ages |= _lived_and_lacking(age + entry, age + exit, has_age, _FIRST_AGE)
        return years, ages


@dataclass(frozen=True)
class LifeLines:
    """In each calendar year a line spends the share `birthday` at one age, and the rest at the next.

    So it runs along two neighbouring diagonals of its table, and its cumulative hazard is a mixture of their sums.
    """

    table: LifeTable
    year: Floats  # of diagnosis, from the table's first
    birthday: Floats
    origin: Integers  # where, in the flattened table, the diagonal of its older age meets the first year
    before_diagnosis: Floats  # the hazard that those sums hold up to the diagnosis

    def __getitem__(self, chosen: Flags | Integers | slice) -> "LifeLines":
        return LifeLines(
            self.table, self.year[chosen], self.birthday[chosen], self.origin[chosen], self.before_diagnosis[chosen]
        )

    def cumulative(self, time: Floats | float) -> Floats:
        """The hazard from diagnosis to `time`, exactly."""
        older, into_year = self._cell(self.year + time)
        younger = older - 1
        hazard, diagonal_sum = self.table.hazard.ravel(), self.table.diagonal_sum.ravel()
        sum_of_older = diagonal_sum.take(older)
        earlier_years = sum_of_older + self.birthday * (diagonal_sum.take(younger) - sum_of_older)
        before_birthday = np.minimum(into_year, self.birthday)
        this_year = before_birthday * hazard.take(younger) + (into_year - before_birthday) * hazard.take(older)
        return earlier_years + this_year - self.before_diagnosis

    def hazard(self, time: Floats | float, just_before: bool = False) -> Floats:
        nudge = -_NUDGE if just_before else _NUDGE
        older, into_year = self._cell(self.year + time + nudge)
        is_before_birthday = into_year < self.birthday
        return self.table.hazard.ravel().take(older - is_before_birthday)

    def _cell(self, year: Floats) -> tuple[Integers, Floats]:
        """The cell of the age that is reached in that year, and how much of the year has passed."""
        whole_years = year.astype(np.int64)
        step_along_diagonal = self.table.hazard.shape[_AGE_AXIS] + 1
        return self.origin + whole_years * step_along_diagonal, year - whole_years


def _single_years_and_ages(rows: pl.DataFrame) -> pl.DataFrame:
    years = pl.int_ranges("year", pl.col("year_to") + 1)
    ages = pl.int_ranges("age_from", pl.col("age_to") + 1)
    return rows.select("table", "hazard", year=years, age=ages).explode("year").explode("age")


def _gaps_filled(values: Floats, axis: int) -> Floats:
    """Each gap takes the last value before it, or at the start the first after it."""
    other_axes = [other for other in range(values.ndim) if other != axis]
    places = np.expand_dims(np.arange(values.shape[axis]), other_axes)
    is_known = np.isfinite(values)
    first_known = is_known.argmax(axis=axis, keepdims=True)
    source = np.maximum.accumulate(np.where(is_known, places, first_known), axis=axis)
    return np.take_along_axis(values, source, axis)


def _diagonal_sums(hazard: Floats) -> Floats:
    sums = np.zeros(hazard.shape)
    for year in range(1, hazard.shape[_YEAR_AXIS]):
        sums[:, year, 1:] = (sums[:, year - 1] + hazard[:, year - 1])[:, :-1]
    return sums


def _extremes(at_diagnosis: Floats, until: Floats, first_of_axis: int) -> slice:
    """The part of the axis of years or ages in which all these patients live."""
    return np.s_[int(at_diagnosis.min() - first_of_axis) : int((at_diagnosis + until).max() - first_of_axis) + 1]


def _lived_and_lacking(at_entry: Floats, at_exit: Floats, is_given: Flags, first_of_axis: int) -> set[int]:
    """The years or ages that somebody passes through, and that are not given."""
    first = (at_entry - first_of_axis + _NUDGE).astype(int)
    last = (at_exit - first_of_axis - _NUDGE).astype(int)
    arriving = np.bincount(first, minlength=is_given.size)[: is_given.size]
    departed = np.bincount(last + 1, minlength=is_given.size)[: is_given.size]
    is_lived_in = (arriving - departed).cumsum() > 0
    return set((np.flatnonzero(is_lived_in & ~is_given) + first_of_axis).tolist())
