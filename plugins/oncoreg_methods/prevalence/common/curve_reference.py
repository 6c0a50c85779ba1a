"""A reference whose survival is a curve for each age group. It serves any years."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Self

import numpy as np
import polars as pl

from oncoreg import Ages, Note, age_groups, caution, reason
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.prevalence.common.counting import survival_groups
from oncoreg_methods.prevalence.common.options import SimulatorOptions
from oncoreg_methods.prevalence.numerics.age_groups import group_number, group_numbers
from oncoreg_methods.prevalence.numerics.categories import Categories
from oncoreg_methods.prevalence.numerics.curves import Curve
from oncoreg_methods.prevalence.numerics.incidence import Incidence, diagnosis_times, shares_if_all_survive
from oncoreg_methods.prevalence.numerics.multinomial import CellChances

Simulator = Callable[[pl.DataFrame], Curve]
"""Fits a curve to one age group's patients, a table with `entry`, `exit` and `died`. Plugins add such functions."""

NO_REFERENCE = reason("no-reference-patients", "No reference patients")

_STEP_SIMULATORS = ("kaplan-meier", "nelson-aalen", "formula")
_FEWEST_DEATHS = 5  # in a group that gets any other curve


@dataclass
class CurveReference:
    """A curve is fitted only when a target has cases of its ages. `curves_used` and `notes` tell of those."""

    lower_bounds: list[int]
    curve_of_group: Callable[[int], Curve]  # by the group's number
    options: SimulatorOptions
    groups_without_deaths: Collection[int] = ()
    curves_used: dict[Ages, Curve] = field(default_factory=dict, init=False)
    notes: set[Note] = field(default_factory=set, init=False)

    @classmethod
    def fitted_to(cls, patients: pl.DataFrame, name: str, simulator: Simulator, options: SimulatorOptions) -> Self:
        patients = patients.filter(pl.col("exit") > pl.col("entry"), pl.col("age").is_not_null())
        if name in _STEP_SIMULATORS:
            years_needed = options.duration if options.tail == "none" else 0
            lower_bounds = survival_groups(patients, options, years_needed=years_needed)
        else:
            lower_bounds = survival_groups(patients, options, deaths_needed=_FEWEST_DEATHS)
        groups = group_numbers(patients["age"].to_numpy(), lower_bounds)

        @cache
        def curve_of_group(group: int) -> Curve:
            members = patients.filter(groups == group)
            if members.is_empty():
                raise NoFit(NO_REFERENCE)
            return simulator(members)

        groups_without_deaths = np.setdiff1d(groups, groups[patients["died"].to_numpy()]).tolist()
        return cls(lower_bounds, curve_of_group, options, groups_without_deaths)

    def survival(self, cell: Incidence, times: Floats, random: np.random.Generator, draws: int = 0) -> Floats:
        group = self._group_of(cell)
        ages = age_groups(self.lower_bounds)[group]
        if group in self.groups_without_deaths:
            self.notes.add(
                caution("no-reference-deaths", "No reference patient aged {ages} died, so all survive", ages=ages)
            )
        try:
            self.curves_used[ages] = self.curve_of_group(group)
            return np.asarray(self.curves_used[ages](times, draws, random), float)
        except NoFit as error:
            raise NoFit(reason(error.note.code, "Ages {ages}: {cause:small}", ages=ages, cause=error.note)) from None

    def chances(
        self, incidence: Sequence[Incidence], index_date: date, categories: Categories, random: np.random.Generator
    ) -> list[CellChances]:
        options = self.options
        times_by_year = {
            year: diagnosis_times(year, index_date, options.duration, options.date_spread)
            for year in {cell.year for cell in incidence}
        }
        all_times = np.unique(np.concatenate([[], *(times.elapsed for times in times_by_year.values())]))
        # A curve is drawn once for all the cells of its group, since they share its error.
        survival_by_group: dict[int, tuple[Floats, Floats | None]] = {}
        chances_by_cell = []
        for cell in incidence:
            times = times_by_year[cell.year]
            if not times.elapsed.size:
                continue
            group = self._group_of(cell)
            if group not in survival_by_group:
                survival_by_group[group] = self._fixed_and_drawn_survival(cell, all_times, random)
            fixed, drawn = survival_by_group[group]
            at_times = all_times.searchsorted(times.elapsed)
            reached, shares = shares_if_all_survive(cell, times, categories, options.age_spread)
            drawn_chances = None if drawn is None else drawn[..., at_times] @ shares
            chances_by_cell.append(CellChances(cell, reached, fixed[..., at_times] @ shares, drawn_chances))
        return chances_by_cell

    def _fixed_and_drawn_survival(
        self, cell: Incidence, times: Floats, random: np.random.Generator
    ) -> tuple[Floats, Floats | None]:
        fixed = self.survival(cell, times, random)
        draws = self.options.survival_draws
        return fixed, self.survival(cell, times, random, draws) if draws else None

    def _group_of(self, cell: Incidence) -> int:
        group = group_number(cell.first_age, self.lower_bounds)
        if group != group_number(cell.last_age, self.lower_bounds):
            raise NoFit(
                reason(
                    "survival-groups-split-ages",
                    "The survival groups split the target's ages {ages}: choose others with --survival-groups",
                    ages=cell.ages,
                )
            )
        return group
