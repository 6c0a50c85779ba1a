"""Survival from a life table of equal intervals, as in Stata's strs and stnet."""

import math
from dataclasses import dataclass

import numpy as np

from oncoreg_methods.common.arrays import Flags, Floats
from oncoreg_methods.survival.continuous import Reading, Transform
from oncoreg_methods.survival.life_table import LifeLines, LifeTable
from oncoreg_methods.survival.patients import Curve, Patients
from oncoreg_methods.survival.times import DIGITS


@dataclass(frozen=True)
class Intervals:
    """One value for each interval."""

    ends: Floats
    at_risk: Floats
    deaths: Floats
    withdrawn: Floats
    factors: Floats  # observed survival, or net survival for Pohar Perme
    variances: Floats  # of its logarithm
    expected: Floats | None

    def curve(self, reading: Reading) -> Curve:
        return reading.curve(self.ends, self.at_risk, self.deaths, self.factors, self.variances, self.expected)


def life_table(
    patients: Patients,
    table: LifeTable | None,
    step: float,
    horizon: float,
    estimator: str,
    transform: Transform,
    hazard_at_start: bool = False,
) -> Intervals:
    """`hazard_at_start` keeps each patient's expected hazard as it is when an interval begins."""
    edges = np.round(step * np.arange(round(horizon / step) + 1), DIGITS)
    until = {"ederer1": np.full(len(patients), np.inf), "hakulinen": patients.potential}.get(estimator, patients.exit)
    # Those who still matter are always the first ones.
    order = np.argsort(-until)
    patients, until = patients[order], until[order]
    lines, cumulative = table.lines(patients) if table else None, np.zeros(len(patients))
    is_late = bool(patients.entry.any())
    rows = np.zeros((edges.size - 1, 6))
    rows[:, [3, 5]] = 1
    for row, start, end in zip(rows, edges, edges[1:], strict=False):
        first = np.s_[: (-until).searchsorted(-start)]
        own, before = patients[first], cumulative[first]
        hazard = _hazard(lines[first], before, start, end, hazard_at_start) if lines else before
        cumulative = before + hazard
        present = (own.exit > start) & (own.entry < end)
        if not present.any():
            continue
        dies = present & own.died & (own.exit <= end)
        withdraws = present & ~dies & (own.exit < end)
        exact = present * (np.minimum(own.exit, end) - np.maximum(own.entry, start)) / (end - start)
        row[:3] = present.sum(), dies.sum(), withdraws.sum()
        if estimator == "pohar-perme":
            weight = own.weight * np.exp(before + hazard / 2)
            time = exact if is_late else present - (dies | withdraws) / 2
            factor, _ = _observed(weight, present, dies, withdraws, time, transform)
            row[3:5] = (
                factor * np.exp((weight * time) @ hazard / (weight @ time)),
                weight**2 @ dies / (weight @ time) ** 2,
            )
            continue
        row[3:5] = _observed(own.weight, present, dies, withdraws, exact, transform)
        if estimator == "ederer2":
            weight = own.weight * (exact if is_late else present)
            row[5] = weight @ np.exp(-hazard) / weight.sum()
        elif lines:
            row[5] = _expected(own.weight * np.exp(-before), np.exp(-hazard), until[first] < end)
    at_risk, deaths, withdrawn, factors, variances, expected = rows.T
    is_ratio = lines is not None and estimator != "pohar-perme"
    return Intervals(edges[1:], at_risk, deaths, withdrawn, factors, variances, expected if is_ratio else None)


def _hazard(lines: LifeLines, before: Floats, start: float, end: float, at_start: bool) -> Floats:
    return lines.hazard(start) * (end - start) if at_start else lines.cumulative(end) - before


def _observed(
    weight: Floats, present: Flags, dies: Flags, withdraws: Flags, time: Floats, transform: Transform
) -> tuple[float, float]:
    """Survival through one interval, and the variance of its logarithm. `time` is at risk, in intervals."""
    deaths, squares, at_risk = float(weight @ dies), float(weight**2 @ dies), float(weight @ time)
    if transform == "hazard":
        return math.exp(-deaths / at_risk), squares / at_risk**2
    survivors = float(weight @ ((present & ~dies) - withdraws / 2))
    return survivors / (survivors + deaths), squares / (survivors + deaths) / survivors if survivors else 0.0


def _expected(alive: Floats, chances: Floats, withdraws: Flags) -> float:
    """Hakulinen's expected survival through an interval. With nobody withdrawing, it is Ederer I's."""
    through = (alive * chances) @ ~withdraws
    halfway = (alive * np.sqrt(chances)) @ withdraws
    dying = alive @ withdraws - halfway
    exposed = alive.sum() - (halfway + dying) / 2
    root = (np.sqrt(dying**2 / 4 + 4 * exposed * (through + halfway / 2)) - dying / 2) / (2 * exposed)
    return float(root**2)
