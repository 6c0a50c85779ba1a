"""Survival in intervals of equal length, by the actuarial method, as in Stata's strs and stnet."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from oncoreg_methods.common.arrays import Flags, Floats
from oncoreg_methods.survival.numerics.curves import Curve, CurveTimes, Transform
from oncoreg_methods.survival.numerics.life_table import LifeTable
from oncoreg_methods.survival.numerics.patients import Patients
from oncoreg_methods.survival.numerics.time_grid import DIGITS


@dataclass(frozen=True)
class Intervals:
    """One value for each interval."""

    ends: Floats
    at_risk: Floats
    deaths: Floats
    withdrawn: Floats
    chances: Floats  # of surviving it: observed, or net for Pohar Perme
    variances: Floats  # of their logarithms
    expected: Floats | None  # where survival is a ratio

    def curve(self, wanted: CurveTimes) -> Curve:
        return wanted.curve(self.ends, self.at_risk, self.deaths, self.chances, self.variances, self.expected)


class _Estimate(NamedTuple):
    """Of one interval. The defaults are for one in which nobody is at risk."""

    chance: float = 1
    variance: float = 0
    expected: float = 1


@dataclass(frozen=True)
class _Exposure:
    """What happens to each patient in one interval."""

    weight: Floats
    is_at_risk: Flags
    dies: Flags
    withdraws: Flags
    share_at_risk: Floats  # of the interval's length
    stops_counting: Flags  # towards expected survival
    hazard_before: Floats  # expected, since diagnosis
    hazard: Floats  # expected, in the interval

    @classmethod
    def of(cls, patients: Patients, until: Floats, start: float, end: float, before: Floats, hazard: Floats) -> Self:
        is_at_risk = (patients.exit > start) & (patients.entry < end)
        dies = is_at_risk & patients.died & (patients.exit <= end)
        withdraws = is_at_risk & ~dies & (patients.exit < end)
        share = is_at_risk * (np.minimum(patients.exit, end) - np.maximum(patients.entry, start)) / (end - start)
        return cls(patients.weight, is_at_risk, dies, withdraws, share, until < end, before, hazard)


def survival_by_interval(
    patients: Patients,
    table: LifeTable | None,
    step: float,
    horizon: float,
    estimator: str,
    transform: Transform,
    *,
    hazard_at_start: bool = False,
) -> Intervals:
    """`hazard_at_start` keeps each patient's expected hazard as it is when an interval begins."""
    edges = np.round(step * np.arange(round(horizon / step) + 1), DIGITS)
    has_late_entry = bool(patients.entry.any())
    until = _counts_until(patients, estimator)
    counts, estimates = [], []
    for exposure in _exposures(patients, until, table, edges, hazard_at_start=hazard_at_start):
        counts.append((exposure.is_at_risk.sum(), exposure.dies.sum(), exposure.withdraws.sum()))
        estimates.append(_estimate(exposure, estimator, transform, has_late_entry=has_late_entry))
    at_risk, deaths, withdrawn = np.array(counts, float).T
    chances, variances, expected = np.array(estimates, float).T
    is_ratio = table is not None and estimator != "pohar-perme"
    return Intervals(edges[1:], at_risk, deaths, withdrawn, chances, variances, expected if is_ratio else None)


def _counts_until(patients: Patients, estimator: str) -> Floats:
    """For how long each patient counts towards expected survival."""
    if estimator == "ederer1":
        return np.full(len(patients), np.inf)
    return patients.potential if estimator == "hakulinen" else patients.exit


def _exposures(
    patients: Patients, until: Floats, table: LifeTable | None, edges: Floats, *, hazard_at_start: bool
) -> Iterator[_Exposure]:
    # In this order those who still count are always the first ones, so that the others cost nothing.
    order = np.argsort(-until)
    patients, until = patients[order], until[order]
    ascending = -until
    lines = table.lines(patients) if table else None
    cumulative = np.zeros(len(patients))
    for start, end in pairwise(edges):
        counting = np.s_[: ascending.searchsorted(-start)]
        before = cumulative[counting]
        if lines is None:
            hazard = np.zeros(before.size)
        elif hazard_at_start:
            hazard = lines[counting].hazard(start) * (end - start)
        else:
            hazard = lines[counting].cumulative(end) - before
        cumulative = before + hazard
        yield _Exposure.of(patients[counting], until[counting], start, end, before, hazard)


def _estimate(exposure: _Exposure, estimator: str, transform: Transform, *, has_late_entry: bool) -> _Estimate:
    if not exposure.is_at_risk.any():
        return _Estimate()
    if estimator == "pohar-perme":
        return _net(exposure, transform, has_late_entry=has_late_entry)
    observed = _observed(exposure, exposure.weight, exposure.share_at_risk, transform)
    if estimator == "ederer2":
        weight = exposure.weight * (exposure.share_at_risk if has_late_entry else exposure.is_at_risk)
        return observed._replace(expected=weight @ np.exp(-exposure.hazard) / weight.sum())
    if estimator in ("ederer1", "hakulinen"):
        return observed._replace(expected=_hakulinen_expected(exposure))
    return observed


def _observed(exposure: _Exposure, weight: Floats, share_at_risk: Floats, transform: Transform) -> _Estimate:
    deaths = float(weight @ exposure.dies)
    squares = float(weight**2 @ exposure.dies)
    if transform == "hazard":
        time_at_risk = float(weight @ share_at_risk)
        return _Estimate(math.exp(-deaths / time_at_risk), squares / time_at_risk**2)
    # The actuarial assumption: those who withdraw were at risk for half of the interval.
    survivors = float(weight @ ((exposure.is_at_risk & ~exposure.dies) - exposure.withdraws / 2))
    at_risk = survivors + deaths
    return _Estimate(survivors / at_risk, squares / at_risk / survivors if survivors else 0.0)


def _net(exposure: _Exposure, transform: Transform, *, has_late_entry: bool) -> _Estimate:
    """Each patient counts by one over their expected survival to the middle of the interval (Coviello et al. 2015)."""
    weight = exposure.weight * np.exp(exposure.hazard_before + exposure.hazard / 2)
    share_at_risk = exposure.share_at_risk
    if not has_late_entry:
        share_at_risk = exposure.is_at_risk - (exposure.dies | exposure.withdraws) / 2
    time_at_risk = float(weight @ share_at_risk)
    expected_hazard = float((weight * share_at_risk) @ exposure.hazard) / time_at_risk
    observed = _observed(exposure, weight, share_at_risk, transform)
    return _Estimate(
        observed.chance * float(np.exp(expected_hazard)), float(weight**2 @ exposure.dies) / time_at_risk**2
    )


def _hakulinen_expected(exposure: _Exposure) -> float:
    """The expected chance of surviving the interval (Hakulinen 1982). With nobody withdrawing, it is Ederer I's."""
    alive = exposure.weight * np.exp(-exposure.hazard_before)
    chances, withdraws = np.exp(-exposure.hazard), exposure.stops_counting
    survive_whole = (alive * chances) @ ~withdraws
    # Those whose potential follow-up ends in the interval are followed for half of it.
    survive_half = (alive * np.sqrt(chances)) @ withdraws
    die_in_half = alive @ withdraws - survive_half
    exposed = alive.sum() - (survive_half + die_in_half) / 2
    # The chance of surviving half of the interval is the root of a quadratic.
    discriminant = die_in_half**2 / 4 + 4 * exposed * (survive_whole + survive_half / 2)
    chance_of_half = (np.sqrt(discriminant) - die_in_half / 2) / (2 * exposed)
    return float(chance_of_half**2)
