"""A cohort's life table: those at risk, withdrawn and dead in each interval of time since diagnosis."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from oncoreg_methods.common.arrays import Floats, divided
from oncoreg_methods.survival.numerics.patients import Patients


@dataclass(frozen=True)
class ActuarialTable:
    edges: Floats  # of the intervals, from 0. There is one more of them than of each count
    at_risk: Floats
    withdrawn: Floats
    deaths: Floats

    @classmethod
    def of(cls, patients: Patients, edges: Floats) -> Self:
        """It ends with the last interval in which somebody is at risk."""
        interval_of_exit = edges.searchsorted(patients.exit) - 1

        def by_interval(weights: np.ndarray) -> Floats:
            return np.bincount(interval_of_exit, weights, edges.size).astype(float)

        leaving = by_interval(np.ones(len(patients)))
        at_risk = leaving[::-1].cumsum()[::-1][:-1]
        # Somebody who is censored at the very end of an interval was at risk in all of it.
        withdrawn = by_interval(~patients.died & ~np.isin(patients.exit, edges))
        deaths = by_interval(patients.died)
        size = np.count_nonzero(at_risk)
        return cls(edges[: size + 1], at_risk[:size], withdrawn[:size], deaths[:size])

    @property
    def effective_at_risk(self) -> Floats:
        """The actuarial assumption: the withdrawn were at risk for half of their interval."""
        return self.at_risk - self.withdrawn / 2

    @property
    def survival(self) -> Floats:
        """At the end of each interval."""
        return (1 - divided(self.deaths, self.effective_at_risk)).cumprod()

    def as_patients(self) -> Patients:
        """Each leaves in the middle of their interval. Those who outlast the table are censored at its end."""
        middles = (self.edges[:-1] + self.edges[1:]) / 2
        outlasting = self.at_risk[-1] - self.withdrawn[-1] - self.deaths[-1]
        times = np.concatenate([middles, middles, [self.edges[-1]]])
        numbers = np.concatenate([self.deaths, self.withdrawn, [outlasting]]).astype(int)
        exits = np.repeat(times, numbers)
        return Patients.of(exits, died=np.arange(exits.size) < self.deaths.sum())
