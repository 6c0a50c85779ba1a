"""A reference whose patients lend their fate to the cases of their own year and age: they are those cases' donors.

It serves the simulators `mirror`, `mirror-exponential`, `mirror-uniform` and `empirical`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from oncoreg import Ages, Note, age_groups, caution, joined, message, reason
from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.prevalence.common import counting
from oncoreg_methods.prevalence.common.options import SimulatorOptions
from oncoreg_methods.prevalence.numerics import follow_up_times
from oncoreg_methods.prevalence.numerics.age_groups import AGE_TOLERANCE, group_number
from oncoreg_methods.prevalence.numerics.categories import Categories
from oncoreg_methods.prevalence.numerics.incidence import (
    GROUP_WIDTH,
    Incidence,
    diagnosis_times,
    shares_if_all_survive,
)
from oncoreg_methods.prevalence.numerics.multinomial import CellChances

# Distances in age groups. Any other age is nearer than another year, and an earlier year nearer than a later one.
_DISTANCE_OF_A_YEAR = 1000
_DISTANCE_OF_BEING_LATER = 500
_MOST_CELLS_NAMED = 3
_ALMOST_A_YEAR = 0.999


class _Donors(NamedTuple):
    rows: Integers  # among the reference's patients
    stand_in: bool  # they are only the nearest, since the cell has none of its own


class _AtIndexDate(NamedTuple):
    """Of each reference patient."""

    years_after: Integers
    attained_age: Floats
    elapsed: Floats
    chance_alive: Floats | None  # only Mirror itself goes by it


class _Fates(NamedTuple):
    """Of the parts of a cell's cases: one for each donor, or for `empirical` each time of diagnosis."""

    chance_alive: Floats
    reached: Integers  # categories
    shares: Floats  # of the cell's cases, by part and category


@dataclass
class DonorReference:
    patients: pl.DataFrame  # of known age
    simulator: str
    options: SimulatorOptions
    notes: set[Note] = field(default_factory=set, init=False)
    _by_date: dict[date, _AtIndexDate] = field(default_factory=dict, init=False)

    def survival(self, cell: Incidence, times: Floats, random: np.random.Generator) -> Floats:
        """As `empirical` has it. The other simulators have no curve."""
        return follow_up_times.empirical(self._exits[self._donors_of(cell).rows], times)

    def chances(
        self, incidence: Sequence[Incidence], index_date: date, categories: Categories, random: np.random.Generator
    ) -> list[CellChances]:
        donors_by_cell = [(cell, self._donors_of(cell)) for cell in incidence]
        self._refuse_or_note([cell for cell, donors in donors_by_cell if donors.stand_in])
        draws = self.options.survival_draws
        factors_by_donors: dict[bytes, Floats] = {}  # cells with the same donors share their error
        chances_by_cell = []
        for cell, donors in donors_by_cell:
            if self.simulator == "empirical":
                fates = self._empirical_fates(cell, donors.rows, index_date, categories)
            else:
                fates = self._mirrored_fates(cell, donors.rows, index_date, categories)
            fixed, drawn = fates.chance_alive @ fates.shares, None
            share_alive = fates.chance_alive.mean() if fates.chance_alive.size else 0
            if draws and 0 < share_alive < 1:
                key = donors.rows.tobytes()
                if key not in factors_by_donors:
                    factors_by_donors[key] = _draw_factors(share_alive, donors.rows.size, draws, random)
                drawn = factors_by_donors[key][:, None] * fixed
            chances_by_cell.append(CellChances(cell, fates.reached, fixed, drawn))
        return chances_by_cell

    def _donors_of(self, cell: Incidence) -> _Donors:
        ages, age = self._ages_of_donors(cell), np.floor(self._ages)
        years_outside_ages = np.maximum(ages.first - age, age - ages.last).clip(0)
        distances = (
            np.ceil(years_outside_ages / GROUP_WIDTH)
            + _DISTANCE_OF_A_YEAR * abs(self._years - cell.year)
            + _DISTANCE_OF_BEING_LATER * (self._years > cell.year)
        )
        nearest = distances.min(initial=np.inf)
        return _Donors(np.flatnonzero(distances == nearest), stand_in=nearest > 0)

    def _ages_of_donors(self, cell: Incidence) -> Ages:
        if self.simulator != "empirical":
            return cell.ages
        return age_groups(self._survival_groups)[group_number(cell.first_age, self._survival_groups)]

    def _refuse_or_note(self, cells_without_donors: Sequence[Incidence]) -> None:
        if not cells_without_donors:
            return
        names = (
            message("{year} at ages {ages}", year=cell.year, ages=self._ages_of_donors(cell))
            for cell in cells_without_donors[:_MOST_CELLS_NAMED]
        )
        cells = joined(names, ", ")
        if len(cells_without_donors) > _MOST_CELLS_NAMED:
            cells = message("{cells} and others", cells=cells)
        if self.options.no_donors == "refuse" or self.patients.is_empty():
            raise NoFit(reason("no-donors", "No reference patients for {cells}: see --no-donors", cells=cells))
        self.notes.add(caution("donors-stand-in", "The nearest reference patients stand in for {cells}", cells=cells))

    def _empirical_fates(self, cell: Incidence, donors: Integers, index_date: date, categories: Categories) -> _Fates:
        times = diagnosis_times(cell.year, index_date, self.options.duration, self.options.date_spread)
        reached, shares = shares_if_all_survive(cell, times, categories, self.options.age_spread)
        return _Fates(follow_up_times.empirical(self._exits[donors], times.elapsed), reached, shares)

    def _mirrored_fates(self, cell: Incidence, donors: Integers, index_date: date, categories: Categories) -> _Fates:
        # Donors of another year are looked at as long after their diagnosis as the cell's cases are.
        status = self._at(_years_earlier(index_date, cell.year - int(self._years[donors[0]])))
        # A donor of another age takes the nearest age of the cell.
        age = self._ages[donors]
        attained_age = status.attained_age[donors] + age.clip(cell.first_age, cell.last_age + _ALMOST_A_YEAR) - age
        reached, shares = categories.shares(status.years_after[donors], attained_age, attained_age)
        if status.chance_alive is not None:
            chance_alive = status.chance_alive[donors]
        elif self.simulator == "mirror-exponential":
            chance_alive = follow_up_times.exponential(self._exits[donors], status.elapsed[donors])
        else:
            chance_alive = follow_up_times.uniform(self._exits[donors], status.elapsed[donors])
        return _Fates(chance_alive, reached, shares / donors.size)

    def _at(self, day: date) -> _AtIndexDate:
        if day not in self._by_date:
            patients = counting.at_index_date(self.patients, day, self.options)
            is_mirror = self.simulator == "mirror"
            chance_alive = counting.vital_status(patients, self.options).chance_alive if is_mirror else None
            if self.options.attained_age == "thesis":
                patients = patients.with_columns(elapsed=counting.years_by_months_until(day))
            self._by_date[day] = _AtIndexDate(
                years_after=patients["years_after"].to_numpy(),
                attained_age=patients["attained_age"].to_numpy(),
                elapsed=patients["elapsed"].to_numpy(),
                chance_alive=chance_alive,
            )
        return self._by_date[day]

    @cached_property
    def _survival_groups(self) -> list[int]:
        return counting.survival_groups(self.patients, self.options)

    @cached_property
    def _ages(self) -> Floats:
        return (self.patients["age"] + AGE_TOLERANCE).to_numpy()

    @cached_property
    def _years(self) -> Integers:
        return self.patients["year"].to_numpy()

    @cached_property
    def _exits(self) -> Floats:
        return self.patients["exit"].to_numpy()


def _draw_factors(share_alive: float, donors: int, draws: int, random: np.random.Generator) -> Floats:
    """By which to multiply a cell's chances. The share alive is as uncertain as a proportion of that many donors."""
    return random.beta(donors * share_alive, donors * (1 - share_alive), draws) / share_alive


def _years_earlier(day: date, years: int) -> date:
    if years and (day.month, day.day) == (2, 29):
        return date(day.year - years, 2, 28)
    return day.replace(year=day.year - years)
