"""The survival of one stratum's reference patients, applied to the cells of a target."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl

from oncoreg import Ages, OncoregError, age_groups, suggestion
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.prevalence import counting, curves
from oncoreg_methods.prevalence.cells import Cell, Incidence, diagnosis_points, spread_out
from oncoreg_methods.prevalence.curves import Curve, Simulator
from oncoreg_methods.prevalence.donors import DonorReference
from oncoreg_methods.prevalence.options import FOLLOW_UP_SIMULATORS, SimulatorOptions
from oncoreg_methods.prevalence.views import Views, as_year

_STEPPED = ("kaplan-meier", "nelson-aalen", "formula")
_FEWEST_DEATHS = 5  # in a group that gets a distribution, unless the groups are given


def known_simulators(
    options: SimulatorOptions, added: Mapping[str, Simulator], wanted: Sequence[str]
) -> dict[str, Simulator]:
    known = {**added, **curves.simulators(options.tail)}
    for name in sorted(set(wanted) - {*known, *FOLLOW_UP_SIMULATORS}):
        raise OncoregError(f"There is no simulator '{name}'. {suggestion(name, [*FOLLOW_UP_SIMULATORS, *known])}")
    return known


@dataclass
class SurvivalReference:
    """A curve for each age group, from all the years of diagnosis. It serves any target."""

    bounds: list[int]
    fit: Callable[[int], Curve]  # of the group of that number
    options: SimulatorOptions
    fitted: dict[int, Curve] = field(default_factory=dict)
    notes: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, cases: pl.DataFrame, name: str, simulator: Simulator, options: SimulatorOptions) -> "SurvivalReference":
        cases = cases.filter(pl.col("exit") > pl.col("entry"), pl.col("age").is_not_null())
        is_stepped = name in _STEPPED
        reach, deaths = options.duration * (is_stepped and options.tail == "none"), _FEWEST_DEATHS * (not is_stepped)
        bounds = counting.survival_groups(cases, options, reach, deaths)
        group = counting.groups_of(cases["age"].to_numpy(), bounds)

        def fit(number: int) -> Curve:
            own = cases.filter(group == number)
            if own.is_empty():
                raise NoFit("No reference patients")
            if not own["died"].any():
                reference.notes.add(f"No reference patient aged {reference.ages_of(number)} died, so all survive")
            return simulator(own)

        reference = cls(bounds, fit, options)
        return reference

    def ages_of(self, number: int) -> Ages:
        return age_groups(self.bounds)[number]

    def survival(self, incidence: Incidence, times: Floats, draws: int, random: np.random.Generator) -> Floats:
        number = self.group_of(incidence)
        try:
            if number not in self.fitted:
                self.fitted[number] = self.fit(number)
            return np.asarray(self.fitted[number](times, draws, random), float)
        except NoFit as reason:
            raise NoFit(f"Ages {self.ages_of(number)}: {str(reason)[0].lower()}{str(reason)[1:]}") from None

    def group_of(self, incidence: Incidence) -> int:
        first, last = np.searchsorted(self.bounds, [incidence.first_age, incidence.last_age], "right") - 1
        if first != last:
            ages = Ages(incidence.first_age, incidence.last_age)
            raise NoFit(f"The survival groups split the target's ages {ages}: choose others with --survival-groups")
        return int(first)

    def cells(self, target: Sequence[Incidence], day: date, views: Views, random: np.random.Generator) -> list[Cell]:
        options = self.options
        points = {year: diagnosis_points(year, as_year(day), options) for year in {own.year for own in target}}
        times = np.unique(np.concatenate([[], *(elapsed for elapsed, _ in points.values())]))
        draws, read, cells = options.replicates * ("survival" in options.varied), {}, []
        for incidence in target:
            elapsed, shares = points[incidence.year]
            if not elapsed.size:
                continue
            if (number := self.group_of(incidence)) not in read:
                read[number] = [self.survival(incidence, times, size, random) for size in sorted({0, draws})]
            places, by_place = spread_out(incidence, elapsed, shares, views, options.age_spread == "uniform")
            fixed, *drawn = (own[..., times.searchsorted(elapsed)] @ by_place for own in read[number])
            cells.append(Cell(incidence, places, fixed, *drawn))
        return cells


Reference = SurvivalReference | DonorReference


def reference_of(
    cases: pl.DataFrame, name: str, known: Mapping[str, Simulator], options: SimulatorOptions
) -> Reference:
    if name in FOLLOW_UP_SIMULATORS:
        return DonorReference(cases.drop_nulls("age"), name, options)
    return SurvivalReference.of(cases, name, known[name], options)
