"""Screen-detected patients as the corrections take them: single, in a life table, or against the population's."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from oncoreg_methods.common.arrays import Floats, divided
from oncoreg_methods.survival.numerics import continuous
from oncoreg_methods.survival.numerics.curves import Curve, CurveTimes
from oncoreg_methods.survival.numerics.life_table import LifeTable
from oncoreg_methods.survival.numerics.patients import Patients

_FEWEST_AT_RISK = 30  # for relative survival, in which one late value near 1 would lift every correction


@dataclass(frozen=True)
class Grouped:
    edges: Floats
    at_risk: Floats
    withdrawn: Floats
    deaths: Floats

    @property
    def exposed(self) -> Floats:
        return self.at_risk - self.withdrawn / 2

    @property
    def survival(self) -> Floats:
        return (1 - divided(self.deaths, self.exposed)).cumprod()

    def patients(self) -> Patients:
        """Each leaves in the middle of their interval."""
        middles, rest = (self.edges[:-1] + self.edges[1:]) / 2, self.at_risk[-1:] - self.withdrawn[-1] - self.deaths[-1]
        numbers = np.concatenate([self.deaths, self.withdrawn, rest]).astype(int)
        exits = np.repeat(np.concatenate([middles, middles, self.edges[-1:]]), numbers)
        return Patients.of(exits, np.arange(exits.size) < self.deaths.sum())

    @classmethod
    def of(cls, patients: Patients, edges: Floats) -> Self:
        exit, interval = patients.exit, edges.searchsorted(patients.exit) - 1
        leaving, deaths, withdrawn = (
            np.bincount(interval, own, edges.size).astype(float)
            for own in (np.ones(exit.size), patients.died, ~patients.died & ~np.isin(exit, edges))
        )
        at_risk = leaving[::-1].cumsum()[::-1][:-1]
        size = np.count_nonzero(at_risk)
        return cls(edges[: size + 1], at_risk[:size], withdrawn[:size], deaths[:size])


@dataclass(frozen=True)
class Sample:
    patients: Patients
    edges: Floats | None = None  # of the life table that they came in
    table: LifeTable | None = None  # if their deaths are of any cause

    def resampled(self, random: np.random.Generator) -> Self:
        return replace(self, patients=self.patients[random.integers(len(self.patients), size=len(self.patients))])

    @cached_property
    def grouped(self) -> Grouped:
        yearly = np.arange(np.ceil(self.patients.exit.max()) + 1)
        return Grouped.of(self.patients, yearly if self.edges is None else self.edges)

    def observed(self, times: Floats) -> Curve:
        if self.table:
            return continuous.relative_survival(
                self.patients, self.table, CurveTimes(times, exact_at=times[-1:]), "ederer2", "product"
            )
        if self.edges is None:
            return continuous.observed_survival(self.patients, CurveTimes(times, exact_at=times[-1:]))
        rows = self.grouped
        variances = divided(rows.deaths, rows.exposed * (rows.exposed - rows.deaths))
        factors = 1 - rows.deaths / rows.exposed
        curve = CurveTimes(times).curve(rows.edges[1:], rows.at_risk, rows.deaths, factors, variances)
        beyond = np.where(times > rows.edges[-1], np.nan, 1)
        return Curve(np.nan_to_num(curve.at_risk * beyond), curve.deaths, curve.survival * beyond, curve.se * beyond)

    @cached_property
    def points(self) -> tuple[Floats, Floats]:
        """Times, and the observed survival that the concave majorant must reach at each."""
        exit = self.patients.exit
        if self.edges is not None:
            return self.grouped.edges[1:], self.grouped.survival
        if self.table:
            reach = np.sort(exit)[-min(_FEWEST_AT_RISK, exit.size)]
            times = np.arange(1, max(int(4 * reach), 1) + 1) / 4
            return times, np.nan_to_num(self.observed(times).survival).clip(max=1)
        times, place, leaving = np.unique(exit, return_inverse=True, return_counts=True)
        deaths = np.bincount(place, self.patients.died)
        before = np.append(1, (1 - deaths / leaving[::-1].cumsum()[::-1]).cumprod()[:-1])
        is_used = (deaths > 0) | (times == times[-1])
        return times[is_used], before[is_used]

    @property
    def reach(self) -> float:
        """The last time of which anything is known."""
        return float(self.points[0][-1])
