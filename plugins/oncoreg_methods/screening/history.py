"""The natural history of the cases of one birth cohort, and what a schedule of exams finds of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from oncoreg_methods.common.arrays import Flags, Floats, Integers
from oncoreg_methods.screening.inputs import AGES, GROUPS, Inputs
from oncoreg_methods.screening.options import SimulationOptions

_BIRTHDAYS = np.arange(AGES.size + 1.0)
_NEVER = 1000.0  # years


@dataclass(frozen=True)
class Cases:
    """In the order of their year of clinical age. Times to death run from the clinical diagnosis."""

    clinical_age: Floats
    sojourn: Floats
    to_cancer_death: Floats
    to_other_death: Floats
    frailty: Floats  # the cumulative cancer hazard at which each dies

    @cached_property
    def onset_age(self) -> Floats:
        return self.clinical_age - self.sojourn


@dataclass(frozen=True)
class Screened:
    """Cases are told by their places in `Cases`."""

    found: Integers
    exam: Integers  # at which each of those was
    lead_time: Floats
    interval: Integers


@dataclass(frozen=True)
class History:
    inputs: Inputs
    options: SimulationOptions

    def cohort(self, random: np.random.Generator) -> tuple[Integers, Integers]:
        """The cases and the other deaths at each age, of women not yet diagnosed."""
        incidence, mortality, size = self.inputs.incidence, self.inputs.mortality, self.options.cohort_size
        if self.options.preset == "thesis":
            counts = np.zeros((2, AGES.size), np.int64)
            for age in AGES:
                cases = counts[0, age] = min(random.poisson(size * incidence[age]), size)
                counts[1, age] = min(random.poisson(size * mortality[age]), size - cases)
                size -= cases + counts[1, age]
            return counts[0], counts[1]
        total = incidence + mortality
        leaving = -np.diff(np.exp(-np.append(0, total.cumsum()))) / total.clip(1e-300)
        counts = random.multinomial(size, np.concatenate([leaving * incidence, leaving * mortality, [0]]))
        return counts[: AGES.size], counts[AGES.size : -1]

    def cases(self, counts: Integers, random: np.random.Generator) -> Cases:
        size = int(counts.sum())
        age = np.repeat(AGES, counts) + random.random(size)
        frailty, other, link = random.standard_exponential((3, size))
        to_cancer, so_far = self.to_cancer_death(age, frailty), self._other_hazard_by(age)
        to_other = np.interp(so_far + other, self._other_hazard, _BIRTHDAYS) - age
        life, rank = np.minimum(to_cancer, to_other), np.empty(size)  # minus the logarithm of survival at her death
        for own, hazard in self._groups(age):
            if self.options.preset == "thesis":
                rank[own.start + np.argsort(life[own])] = (1 / np.arange(own.stop - own.start, 0, -1)).cumsum()
            else:
                rank[own] = np.interp(life[own], self._times, hazard)
        if self.options.preset != "thesis":
            rank += self._other_hazard_by(age + life) - so_far
        # Clayton's copula, inverted, on the scale of minus the logarithm.
        alpha = np.where(age < 70, self.options.clayton_alpha[0], self.options.clayton_alpha[-1])
        power = np.maximum(alpha - 1, 1e-9)
        exponential = np.log1p(np.exp(np.minimum(power * rank, 600)) * np.expm1(power / alpha * link)) / power
        mean = self.options.mean_sojourn or (0.2 * age - 6).clip(2, 4)
        return Cases(age, mean * exponential, to_cancer, to_other, frailty)

    def to_cancer_death(self, age: Floats, frailty: Floats) -> Floats:
        """The ages must be in the order of their groups."""
        times = np.empty(age.size)
        for own, hazard in self._groups(age):
            times[own] = np.interp(frailty[own], hazard, self._times)
        return times

    def to_other_death(self, age: Floats, random: np.random.Generator) -> Floats:
        reached = self._other_hazard_by(age) + random.standard_exponential(age.size)
        return np.asarray(np.interp(reached, self._other_hazard, _BIRTHDAYS) - age)

    def screened(self, cases: Cases, ages: Sequence[float], luck: Floats) -> Screened:
        """Each exam during the sojourn may be positive. `luck` is one exponential number for each case.

        The first positive exam is that at which the cumulative hazard of detection passes it.
        """
        exams, hazard, by_onset = _schedule(tuple(ages), self.options.sensitivity, self.options.attendance)
        exposed = np.flatnonzero((cases.onset_age <= exams[-1]) & (cases.clinical_age >= exams[0]))
        at_onset = by_onset.take(np.ceil(100 * cases.onset_age[exposed]).astype(int), mode="clip")
        exam = hazard.searchsorted(at_onset + luck[exposed]) - 1
        clinical = cases.clinical_age[exposed]
        lead_time = clinical - np.append(exams, np.inf)[exam]
        is_found: Flags = lead_time >= 0
        return Screened(
            exposed[is_found], exam[is_found], lead_time[is_found], exposed[~is_found & (clinical <= exams[-1])]
        )

    def _other_hazard_by(self, age: Floats) -> Floats:
        whole = np.minimum(age.astype(int), AGES[-1])
        return np.asarray(self._other_hazard.take(whole) + (age - whole) * self.inputs.mortality.take(whole))

    def _groups(self, age: Floats) -> Iterator[tuple[slice, Floats]]:
        ends = age.searchsorted([*GROUPS, np.inf])
        return zip(map(slice, ends[:-1], ends[1:]), self._cancer_hazards, strict=True)

    @cached_property
    def _times(self) -> Floats:
        return np.append(self.inputs.starts, _NEVER)

    @cached_property
    def _cancer_hazards(self) -> Floats:
        """Cumulative, by group."""
        steps = self.inputs.hazards * np.diff(self._times)
        return np.column_stack([np.zeros(len(steps)), steps.cumsum(axis=1)])

    @cached_property
    def _other_hazard(self) -> Floats:
        return np.append(0, self.inputs.mortality.clip(1e-12).cumsum())


@lru_cache(maxsize=16)
def _schedule(ages: tuple[float, ...], sensitivity: float | None, attendance: float) -> tuple[Floats, Floats, Floats]:
    """The exams; the cumulative hazard of detection before each; and that hazard by hundredths of a year of age."""
    exams = np.array(ages)
    usual = np.array([0.55, 0.65, 0.70, 0.75, 0.80])[np.searchsorted([40, 45, 50, 70], exams, "right")]
    chances = np.broadcast_to(sensitivity or usual, exams.shape) * attendance
    hazard = np.append(0, -np.log1p(-chances.clip(max=1 - 1e-15)).cumsum())
    return exams, hazard, hazard[np.round(100 * exams).searchsorted(np.arange(100 * AGES.size + 1))]
