"""Survival in continuous time: Kaplan-Meier, Nelson-Aalen, and the relative estimators."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from oncoreg_methods.common.arrays import Flags, Floats, Integers, divided
from oncoreg_methods.survival.life_table import LifeTable
from oncoreg_methods.survival.patients import Curve, Patients
from oncoreg_methods.survival.steps import Smooth, Steps, Sums

Transform = Literal["product", "hazard"]


@dataclass(frozen=True)
class Reading:
    """Where a curve is read. It starts at 1 at the time `given`."""

    times: Floats
    given: float = 0.0
    exact_at: Floats | None = None  # those of `times` that are published, if the others are only drawn

    def steps(self, patients: Patients, *other_cuts: Floats) -> Steps:
        knots = np.append(self.times if self.exact_at is None else self.exact_at, [self.given, self.times.max()])
        return Steps.of(patients, knots, self.times, *other_cuts)

    def summed(self, ends: Floats, terms: Floats) -> Floats:
        return self.picked(ends, np.where(ends > self.given, terms, 0).cumsum(), 0)

    def multiplied(self, ends: Floats, factors: Floats) -> Floats:
        return self.picked(ends, np.where(ends > self.given, factors, 1).cumprod(), 1)

    def picked(self, ends: Floats, values: Floats, at_start: float) -> Floats:
        return np.append(at_start, values)[ends.searchsorted(self.times, "right")]

    def curve(
        self,
        ends: Floats,
        at_risk: Floats,
        deaths: Floats,
        factors: Floats,
        variances: Floats,
        expected: Floats | None = None,
    ) -> Curve:
        """From the terms of each step. It ends where nobody is at risk, unless it has reached zero."""
        survival = self.multiplied(ends, factors)
        is_open = np.where(ends > self.given, factors, 1).cumprod() > 0
        survival[self.summed(ends, np.where(is_open & (at_risk == 0), 1.0, 0.0)) > 0] = np.nan
        under_way = self.picked(ends, at_risk, at_risk[0])
        ratio = None if expected is None else self.multiplied(ends, expected)
        survival = survival if ratio is None else survival / ratio
        return Curve(
            under_way, self.summed(ends, deaths), survival, survival * np.sqrt(self.summed(ends, variances)), ratio
        )


def observed(patients: Patients, reading: Reading, transform: Transform = "product") -> Curve:
    """Kaplan-Meier with Greenwood's variance, or with `hazard` Nelson-Aalen."""
    steps = reading.steps(patients)
    return reading.curve(steps.ends, steps.at_risk, _deaths(steps), *_observed_terms(steps, transform))


def relative(patients: Patients, table: LifeTable, reading: Reading, estimator: str, transform: Transform) -> Curve:
    """Observed over expected survival. The estimators differ in whose expected survival they average."""
    steps = reading.steps(patients, *[patients.potential] * (estimator == "hakulinen"))
    if estimator == "ederer2":
        expected = np.exp(-mean_hazard(steps, table))
    else:
        until = patients.potential if estimator == "hakulinen" else np.full(len(patients), np.inf)
        sums = steps.smooth_sums(_weighted(patients, table, lambda hazard: np.exp(-hazard)), until)
        expected = _growth(sums, steps.at_risk > 0)
    return reading.curve(steps.ends, steps.at_risk, _deaths(steps), *_observed_terms(steps, transform), expected)


def pohar_perme(patients: Patients, table: LifeTable, reading: Reading, transform: Transform = "product") -> Curve:
    """Each patient counts by one over their expected survival. The growth of those weights is the expected hazard."""
    steps = reading.steps(patients)
    sums = steps.smooth_sums(_weighted(patients, table, np.exp), patients.exit)
    dying, deaths = sums.at_exit * patients.died, _deaths(steps)
    hazard = np.where(deaths < steps.at_risk, divided(steps.over_exits(dying), sums.end), 1.0 * (deaths > 0))
    growth = _growth(sums, steps.at_risk > 0)
    factors = growth * (1 - hazard if transform == "product" else np.exp(-hazard))
    return reading.curve(steps.ends, steps.at_risk, deaths, factors, divided(steps.over_exits(dying**2), sums.end**2))


def mean_hazard(steps: Steps, table: LifeTable) -> Floats:
    """The expected hazard in each step, averaged over those at risk."""
    sums = steps.smooth_sums(_weighted(steps.patients, table, np.positive), steps.patients.exit)
    return np.where(steps.at_risk > 0, divided(sums.end - sums.start, steps.over_risk_sets(steps.patients.weight)), 0)


def _weighted(patients: Patients, table: LifeTable, of_hazard: Callable[[Floats], Floats]) -> Smooth:
    lines = table.lines(patients)

    def in_order(order: Integers) -> Callable[[int, float], Floats]:
        own, weight = lines[order], patients.weight[order]
        return lambda first, time: weight[first:] * of_hazard(own[first:].cumulative(time))

    return in_order


def _growth(sums: Sums, is_followed: Flags) -> Floats:
    return np.where(is_followed, divided(sums.end, sums.start), 1)


def _deaths(steps: Steps) -> Floats:
    return steps.over_exits(steps.patients.died)


def _observed_terms(steps: Steps, transform: Transform) -> tuple[Floats, Floats]:
    dying = steps.patients.weight * steps.patients.died
    weight, squares, deaths = steps.over_risk_sets(steps.patients.weight), steps.over_exits(dying**2), _deaths(steps)
    hazard = np.where(deaths < steps.at_risk, divided(steps.over_exits(dying), weight), 1.0 * (deaths > 0))
    if transform == "hazard":
        return np.exp(-hazard), divided(squares, weight**2)
    return 1 - hazard, divided(squares, weight**2 * (1 - hazard))
