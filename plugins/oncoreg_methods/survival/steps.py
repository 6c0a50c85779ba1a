"""Time cut at every exit and entry, and sums over those at risk in each step."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from oncoreg_methods.common.arrays import Flags, Floats, Integers
from oncoreg_methods.survival.patients import Patients

_KNOTS_PER_YEAR = 4
Smooth = Callable[[Integers], Callable[[int, float], Floats]]
"""Given an order of the patients: the value at a time, for those from some place on in that order."""


@dataclass(frozen=True)
class Sums:
    """Of a value that changes with time, over those at risk in each step."""

    start: Floats
    end: Floats
    at_exit: Floats  # each patient's own value


@dataclass(frozen=True)
class Steps:
    """Step j runs up to and including `ends[j]`."""

    patients: Patients
    knots: Floats
    ends: Floats

    @classmethod
    def of(cls, patients: Patients, knots: Floats, *other_cuts: Floats) -> "Steps":
        """The steps reach the last of `knots`, at each of which smooth values are exact."""
        horizon = knots.max()
        knots = np.union1d(np.arange(0, horizon, 1 / _KNOTS_PER_YEAR), knots)
        cuts = np.concatenate([patients.exit, patients.entry[patients.entry > 0], knots, *other_cuts])
        return cls(patients, knots, np.unique(cuts[(cuts > 0) & (cuts <= horizon)]))

    @cached_property
    def of_exit(self) -> Integers:
        return self.ends.searchsorted(self.patients.exit)

    @cached_property
    def at_risk(self) -> Floats:
        return self.over_risk_sets(np.ones(len(self.patients)))

    def over_exits(self, values: Floats | Flags) -> Floats:
        return np.bincount(self.of_exit, values, self.ends.size + 1)[:-1].astype(float)

    def over_risk_sets(self, values: Floats) -> Floats:
        changes = np.bincount(self.of_exit, values, self.ends.size + 1)
        if (late := self.patients.entry > 0).any():
            changes -= np.bincount(self.ends.searchsorted(self.patients.entry[late]), values[late], changes.size)
        return changes[::-1].cumsum()[::-1][:-1]

    def smooth_sums(self, smooth: Smooth, exit: Floats) -> Sums:
        """Values are computed at the knots and run straight between them, so the work is patients times knots."""
        sums = self._until(smooth, exit, np.arange(exit.size))
        if (late := self.patients.entry > 0).any():
            waiting = self._until(smooth, self.patients.entry, np.flatnonzero(late))
            return Sums(sums.start - waiting.start, sums.end - waiting.end, sums.at_exit)
        return sums

    def _until(self, smooth: Smooth, exit: Floats, chosen: Integers) -> Sums:
        order = chosen[np.argsort(exit[chosen])]
        value, times = smooth(order), exit[order]
        sums, at_exit = np.zeros((2, self.ends.size)), np.zeros(exit.size)
        gone, steps = times.searchsorted(self.knots, "right"), self.ends.searchsorted(self.knots, "right")
        after = value(gone[0], 0.0)
        for index, (left, right) in enumerate(pairwise(self.knots)):
            first, leaving = gone[index], gone[index + 1] - gone[index]
            if first == times.size:
                break
            before, after = after[after.size - (times.size - first) :], value(first, right)
            slope = (after - before) / (right - left)
            own, ends = np.s_[first : first + leaving], self.ends[steps[index] : steps[index + 1]]
            at_exit[order[own]] = before[:leaving] + slope[:leaving] * (times[own] - left)
            remaining = times[own].searchsorted(ends)
            level, rise = (
                np.append(v[:leaving], v[leaving:].sum())[::-1].cumsum()[::-1][remaining] for v in (before, slope)
            )
            sums[:, steps[index] : steps[index + 1]] = level + rise * (
                np.array([np.append(left, ends[:-1]), ends]) - left
            )
        return Sums(sums[0], sums[1], at_exit)
