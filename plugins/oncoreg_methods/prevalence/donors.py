"""The follow-up simulators: Mirror, its two variants, and the empirical times."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from oncoreg import Ages, age_groups
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.prevalence import counting, curves
from oncoreg_methods.prevalence.cells import Cell, Incidence, diagnosis_points, spread_out
from oncoreg_methods.prevalence.options import SimulatorOptions
from oncoreg_methods.prevalence.views import Views, as_year


@dataclass
class DonorReference:
    """The follow-up methods, which take the reference patients of a cell's own year."""

    cases: pl.DataFrame
    name: str
    options: SimulatorOptions
    notes: set[str] = field(default_factory=set)

    @cached_property
    def bounds(self) -> list[int]:
        return counting.survival_groups(self.cases, self.options)

    def survival(self, incidence: Incidence, times: Floats, draws: int, random: np.random.Generator) -> Floats:
        """Of the simulator `empirical`."""
        return curves.empirical(self.cases[self._donors(incidence)])(times, draws, random)

    def cells(self, target: Sequence[Incidence], day: date, views: Views, random: np.random.Generator) -> list[Cell]:
        options = self.options
        if lacking := [own for own in target if self._distances(own).min(initial=1)]:
            names = ", ".join(f"{own.year} at ages {self._ages(own)}" for own in lacking[:3]) + " and others" * (
                len(lacking) > 3
            )
            if options.no_donors == "refuse" or self.cases.is_empty():
                raise NoFit(f"No reference patients for {names}: see --no-donors")
            self.notes.add(f"The nearest reference patients stand in for {names}")
        cells, factors, mirrored = [], {}, {}
        for incidence in target:
            donors = self._donors(incidence)
            if self.name == "empirical":
                elapsed, shares = diagnosis_points(incidence.year, as_year(day), options)
                places, by_place = spread_out(incidence, elapsed, shares, views, options.age_spread == "uniform")
                alive = curves.empirical(self.cases[donors])(elapsed, 0, random)
            else:
                shift = incidence.year - int(self._years[donors[0]])
                if shift not in mirrored:
                    mirrored[shift] = self._on_the_day(day, shift)
                years_after, attained, elapsed, chances = (own[donors] for own in mirrored[shift])
                # A donor of another age takes the cell's.
                attained = (
                    attained
                    + self._age[donors].clip(incidence.first_age, incidence.last_age + 0.999)
                    - self._age[donors]
                )
                places, by_place = views.shares(years_after, attained, attained)
                by_place, alive = by_place / donors.size, self._alive(self._exit[donors], elapsed, chances)
            cell = Cell(incidence, places, alive @ by_place)
            if options.replicates and "survival" in options.varied and alive.size and 0 < (share := alive.mean()) < 1:
                key = donors.tobytes()
                if key not in factors:  # the share alive is as uncertain as a proportion of the donors
                    factors[key] = (
                        random.beta(donors.size * share, donors.size * (1 - share), options.replicates) / share
                    )
                cell = replace(cell, drawn=factors[key][:, None] * cell.chances)
            cells.append(cell)
        return cells

    def _alive(self, exits: Floats, elapsed: Floats, chances: Floats) -> Floats:
        if self.name == "mirror-exponential":
            return np.asarray(np.exp(-elapsed.clip(0) / max(exits.mean(), 1e-9)))
        if self.name == "mirror-uniform":
            shortest, end = float(exits.min()), float(exits.max()) + 1
            return ((end - elapsed) / (end - shortest)).clip(0, 1)
        return chances

    def _on_the_day(self, day: date, shift: int) -> list[np.ndarray]:
        """As if everybody had been diagnosed `shift` years later."""
        earlier = date(day.year - shift, day.month, min(day.day, 28) if shift and day.month == 2 else day.day)
        cases = counting.on_the_day(self.cases, earlier, self.options)
        chances = counting.chances_alive(cases, self.options)[1] if self.name == "mirror" else cases["exit"].to_numpy()
        elapsed = cases["elapsed"].to_numpy()
        if self.options.attained_age == "thesis":
            elapsed = (
                earlier.year - self._years + (earlier.month - cases["diagnosed"].dt.month().to_numpy().astype(int)) / 12
            )
        return [cases["years_after"].to_numpy(), cases["attained"].to_numpy(), elapsed, chances]

    def _ages(self, incidence: Incidence) -> Ages:
        if self.name != "empirical":
            return Ages(incidence.first_age, incidence.last_age)
        number = int(np.searchsorted(self.bounds, incidence.first_age, "right")) - 1
        return age_groups(self.bounds)[number]

    def _distances(self, incidence: Incidence) -> Floats:
        """Zero for a cell's own donors. Another age comes before another year, and an earlier year before a later."""
        ages, age = self._ages(incidence), np.floor(self._age)
        by_age = np.ceil(np.maximum(ages.first - age, age - ages.last).clip(0) / 5)
        return np.asarray(by_age + 1000 * abs(self._years - incidence.year) + 500 * (self._years > incidence.year))

    def _donors(self, incidence: Incidence) -> np.ndarray:
        distances = self._distances(incidence)
        return np.flatnonzero(distances == distances.min())

    @cached_property
    def _age(self) -> Floats:
        return (self.cases["age"] + 1e-9).to_numpy()

    @cached_property
    def _years(self) -> Floats:
        return self.cases["year"].to_numpy()

    @cached_property
    def _exit(self) -> Floats:
        return self.cases["exit"].to_numpy()
