"""Time cut at every exit and entry, and sums over those at risk in each step."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from oncoreg_methods.common.arrays import Flags, Floats, Integers
from oncoreg_methods.survival.numerics.curves import CurveTimes
from oncoreg_methods.survival.numerics.life_table import LifeLines, LifeTable
from oncoreg_methods.survival.numerics.patients import Patients

_KNOTS_PER_YEAR = 4  # expected hazards change so slowly that more would move only the fifth decimal
OfHazard = Callable[[Floats], Floats]
"""A function of each patient's cumulative expected hazard, such as their expected survival."""


@dataclass(frozen=True)
class ExpectedSums:
    """Of a weighted function of the expected hazard, over those at risk in each step."""

    at_start: Floats  # of the step
    at_end: Floats
    at_exit: Floats  # no sum, but each patient's own value


@dataclass(frozen=True)
class Steps:
    """Step j runs up to and including `ends[j]`. Expected hazards are exact at the `knots`."""

    patients: Patients
    knots: Floats
    ends: Floats

    @classmethod
    def of(cls, patients: Patients, wanted: CurveTimes, *other_cuts: Floats) -> Self:
        published = wanted.times if wanted.exact_at is None else wanted.exact_at
        knots = np.append(published, [wanted.given, wanted.times.max()])
        horizon = knots.max()
        knots = np.union1d(np.arange(0, horizon, 1 / _KNOTS_PER_YEAR), knots)
        cuts = np.concatenate([patients.exit, patients.entry[patients.entry > 0], knots, wanted.times, *other_cuts])
        return cls(patients, knots, np.unique(cuts[(cuts > 0) & (cuts <= horizon)]))

    @cached_property
    def at_risk(self) -> Floats:
        return self.sum_at_risk(np.ones(len(self.patients)))

    @cached_property
    def weight_at_risk(self) -> Floats:
        return self.sum_at_risk(self.patients.weight)

    @cached_property
    def deaths(self) -> Floats:
        return self.sum_of_exits(self.patients.died)

    def sum_of_exits(self, values: Floats | Flags) -> Floats:
        """Of a value for each patient, over those who leave in each step."""
        return np.bincount(self._step_of_exit, values, self.ends.size + 1)[:-1].astype(float)

    def sum_at_risk(self, values: Floats) -> Floats:
        """Over those who leave in a step or later, less those who enter only after it."""
        changes = np.bincount(self._step_of_exit, values, self.ends.size + 1).astype(float)
        is_late = self.patients.entry > 0
        if is_late.any():
            changes -= np.bincount(self.ends.searchsorted(self.patients.entry[is_late]), values[is_late], changes.size)
        return _sums_onwards(changes)[:-1]

    def expected_sums(self, table: LifeTable, of_hazard: OfHazard, until: Floats) -> ExpectedSums:
        """Each patient counts from their entry to `until`."""
        lines = table.lines(self.patients)
        sums = self._sums_from_diagnosis(lines, of_hazard, until, np.arange(until.size))
        late = np.flatnonzero(self.patients.entry > 0)
        if not late.size:
            return sums
        not_entered = self._sums_from_diagnosis(lines, of_hazard, self.patients.entry, late)
        return ExpectedSums(sums.at_start - not_entered.at_start, sums.at_end - not_entered.at_end, sums.at_exit)

    @cached_property
    def _step_of_exit(self) -> Integers:
        """One past the last step for those who outlast them all."""
        return self.ends.searchsorted(self.patients.exit)

    def _sums_from_diagnosis(
        self, lines: LifeLines, of_hazard: OfHazard, until: Floats, chosen: Integers
    ) -> ExpectedSums:
        """Values are computed at the knots and run straight between them.

        So the work is patients times knots, where the definition would take patients times steps.
        """
        # In the order of their exits, those who are still there are always the last ones.
        order = chosen[np.argsort(until[chosen])]
        lines, weights, exits = lines[order], self.patients.weight[order], until[order]
        gone_by_knot = exits.searchsorted(self.knots, "right")
        steps_by_knot = self.ends.searchsorted(self.knots, "right")

        def values(time: float, gone: int) -> Floats:
            return weights[gone:] * of_hazard(lines[gone:].cumulative(time))

        sums = ExpectedSums(np.zeros(self.ends.size), np.zeros(self.ends.size), np.zeros(until.size))
        at_left = values(0.0, gone_by_knot[0])
        for knot, (left, right) in enumerate(pairwise(self.knots)):
            gone = gone_by_knot[knot]
            if gone == exits.size:
                break
            at_right = values(right, gone)
            slope = (at_right - at_left) / (right - left)

            leavers = np.s_[gone : gone_by_knot[knot + 1]]
            leaving = exits[leavers].size
            sums.at_exit[order[leavers]] = at_left[:leaving] + slope[:leaving] * (exits[leavers] - left)

            steps = np.s_[steps_by_knot[knot] : steps_by_knot[knot + 1]]
            ends = self.ends[steps]
            first_at_risk = exits[leavers].searchsorted(ends)
            sum_at_left = _sums_onwards(_stayers_as_one(at_left, leaving))[first_at_risk]
            sum_of_slopes = _sums_onwards(_stayers_as_one(slope, leaving))[first_at_risk]
            sums.at_start[steps] = sum_at_left + sum_of_slopes * (np.append(left, ends[:-1]) - left)
            sums.at_end[steps] = sum_at_left + sum_of_slopes * (ends - left)
            at_left = at_right[leaving:]
        return sums


def _sums_onwards(values: Floats) -> Floats:
    """Of each value and all that follow it."""
    return values[::-1].cumsum()[::-1]


def _stayers_as_one(values: Floats, leaving: int) -> Floats:
    """Those who stay to the next knot are at risk in every step before it, so only their sum matters."""
    return np.append(values[:leaving], values[leaving:].sum())
