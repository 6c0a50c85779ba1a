"""Patients as the corrections take them, and their observed survival."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from oncoreg_methods.common.arrays import Floats, divided
from oncoreg_methods.screening.numerics.actuarial import ActuarialTable
from oncoreg_methods.survival.numerics.continuous import observed_survival, relative_survival
from oncoreg_methods.survival.numerics.curves import Curve, CurveTimes
from oncoreg_methods.survival.numerics.life_table import LifeTable
from oncoreg_methods.survival.numerics.patients import Patients

# Relative survival ends where so few remain, since one late value near 1 would lift every correction.
_FEWEST_AT_RISK = 30
_POINTS_PER_YEAR = 4  # of relative survival, which also changes between deaths


class SurvivalPoints(NamedTuple):
    times: Floats
    survival: Floats


@dataclass(frozen=True)
class Sample:
    """Survival is relative with a `life_table`, actuarial with `edges`, and else Kaplan-Meier's."""

    patients: Patients
    edges: Floats | None = None  # of the intervals, if the patients came grouped
    life_table: LifeTable | None = None  # the population's, if the deaths are of any cause

    @property
    def deaths(self) -> int:
        return int(self.patients.died.sum())

    @property
    def last_time(self) -> float:
        """The last time of which anything is known."""
        return float(self.points.times[-1])

    def resampled(self, random: np.random.Generator) -> Self:
        size = len(self.patients)
        return replace(self, patients=self.patients[random.integers(size, size=size)])

    @cached_property
    def actuarial_table(self) -> ActuarialTable:
        """By single years, unless the patients came grouped."""
        if self.edges is not None:
            return ActuarialTable.of(self.patients, self.edges)
        return ActuarialTable.of(self.patients, np.arange(np.ceil(self.patients.exit.max()) + 1))

    def observed(self, times: Floats) -> Curve:
        """Survival from detection, with any lead time still in it."""
        if self.edges is not None:
            return _actuarial_curve(self.actuarial_table, times)
        wanted = CurveTimes(times, exact_at=times[-1:])
        if self.life_table is not None:
            return relative_survival(self.patients, self.life_table, wanted, "ederer2")
        return observed_survival(self.patients, wanted)

    @cached_property
    def points(self) -> SurvivalPoints:
        """The observed survival that Xu and Prorok's concave majorant must reach."""
        if self.edges is not None:
            return SurvivalPoints(self.actuarial_table.edges[1:], self.actuarial_table.survival)
        if self.life_table is not None:
            return self._relative_points()
        return _survival_before_deaths(self.patients)

    def _relative_points(self) -> SurvivalPoints:
        exits = np.sort(self.patients.exit)
        last_time = exits[-min(_FEWEST_AT_RISK, exits.size)]
        number = max(int(_POINTS_PER_YEAR * last_time), 1)
        times = np.arange(1, number + 1) / _POINTS_PER_YEAR
        return SurvivalPoints(times, np.nan_to_num(self.observed(times).survival).clip(max=1))


def _actuarial_curve(table: ActuarialTable, times: Floats) -> Curve:
    at_risk = table.effective_at_risk
    chances_to_live = 1 - table.deaths / at_risk
    greenwood_terms = divided(table.deaths, at_risk * (at_risk - table.deaths))
    curve = CurveTimes(times).curve(table.edges[1:], table.at_risk, table.deaths, chances_to_live, greenwood_terms)
    is_in_table = times <= table.edges[-1]
    return Curve(
        at_risk=np.where(is_in_table, curve.at_risk, 0),
        deaths=curve.deaths,
        survival=np.where(is_in_table, curve.survival, np.nan),
        se=np.where(is_in_table, curve.se, np.nan),
    )


def _survival_before_deaths(patients: Patients) -> SurvivalPoints:
    """Kaplan-Meier just before each of its drops, which are the corners that a majorant touches, and at its end."""
    times, time_of_patient, leaving = np.unique(patients.exit, return_inverse=True, return_counts=True)
    deaths = np.bincount(time_of_patient, patients.died)
    at_risk = leaving[::-1].cumsum()[::-1]
    survival = (1 - deaths / at_risk).cumprod()
    survival_before = np.append(1, survival[:-1])
    is_point = (deaths > 0) | (times == times[-1])
    return SurvivalPoints(times[is_point], survival_before[is_point])
