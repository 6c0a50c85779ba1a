"""The rates that drive a simulated birth cohort: incidence, mortality, and the hazard of death from the cancer."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from oncoreg_methods.common.arrays import Flags, Floats

AGES = np.arange(120)  # nobody outlives them
AGE_GROUPS = (0, 40, 50, 60, 70)  # of clinical diagnosis. Each has its own cancer hazard

_BIRTHDAYS = np.arange(AGES.size + 1.0)
_NEVER = 1000.0  # years, which stand for the time to a cancer death that does not come
_LEAST_MORTALITY = 1e-12  # so that the cumulative hazard always rises, and can be inverted

_ESTIMATED_STARTS = np.array([0.0, 1, 2, 3, 5, 10, 15, 25])  # short intervals at first, where the hazard changes most
_FEWEST_PERSON_YEARS = 50  # for an age group to have its own hazard in an interval, and not that of all ages


def at_each_age(first_ages: Floats, values: Floats) -> Floats:
    """For each of `AGES`. A value holds from its first age to the next one's, and the youngest also before that."""
    order = np.argsort(first_ages)
    positions = first_ages[order].searchsorted(AGES, "right") - 1
    return values[order].take(positions, axis=0, mode="clip")


@dataclass(frozen=True)
class AgeRates:
    """Per person-year, at each of `AGES`."""

    incidence: Floats  # without screening
    mortality: Floats  # from other causes

    def cumulative_mortality(self, ages: Floats) -> Floats:
        """From birth to these exact ages."""
        whole_years = np.minimum(ages.astype(int), AGES[-1])
        since_birthday = (ages - whole_years) * self.mortality.take(whole_years)
        return np.asarray(self._mortality_by_birthday.take(whole_years) + since_birthday)

    def age_at_death(self, cumulative_mortality: Floats) -> Floats:
        """The inverse of `cumulative_mortality`."""
        return np.asarray(np.interp(cumulative_mortality, self._mortality_by_birthday, _BIRTHDAYS))

    @cached_property
    def _mortality_by_birthday(self) -> Floats:
        return np.append(0, self.mortality.clip(_LEAST_MORTALITY).cumsum())


@dataclass(frozen=True)
class CancerHazards:
    """Of death from the cancer, constant within intervals of the time since clinical diagnosis."""

    starts: Floats  # of the intervals. The last has no end
    hazards: Floats  # a row for each of `AGE_GROUPS`, and a column for each interval

    @classmethod
    def estimated(cls, exits: Floats, died: Flags, ages: Floats) -> Self:
        """Deaths over person-years. It is zero where nobody is at risk, and in the last interval."""
        groups = np.searchsorted(AGE_GROUPS, ages, "right") - 1
        hazards = np.zeros((len(AGE_GROUPS), _ESTIMATED_STARTS.size))
        for interval, (start, end) in enumerate(pairwise(_ESTIMATED_STARTS)):
            deaths = np.bincount(groups, died & (exits > start) & (exits <= end), len(AGE_GROUPS))
            person_years = np.bincount(groups, exits.clip(start, end) - start, len(AGE_GROUPS))
            of_all_ages = deaths.sum() / person_years.sum() if person_years.sum() else 0
            has_enough = person_years >= _FEWEST_PERSON_YEARS
            hazards[:, interval] = np.where(has_enough, deaths / person_years.clip(1), of_all_ages)
        return cls(_ESTIMATED_STARTS, hazards)

    def survival(self, times: Floats) -> Floats:
        """A row for each age group, and a column for each time."""
        widths = np.diff(self.starts, append=np.inf)
        years_in_intervals = (times[:, None] - self.starts).clip(0, widths)
        return np.asarray(np.exp(-self.hazards @ years_in_intervals.T))

    def cumulative(self, clinical_ages: Floats, times: Floats) -> Floats:
        """Each case's hazard up to her time. The cases must be in the order of their age groups."""
        hazards = np.empty(times.size)
        for group, at_edges in zip(age_group_slices(clinical_ages), self._cumulative_at_edges, strict=True):
            hazards[group] = np.interp(times[group], self._edges, at_edges)
        return hazards

    def time_to_death(self, clinical_ages: Floats, cumulative_hazards: Floats) -> Floats:
        """The inverse of `cumulative`."""
        times = np.empty(cumulative_hazards.size)
        for group, at_edges in zip(age_group_slices(clinical_ages), self._cumulative_at_edges, strict=True):
            times[group] = np.interp(cumulative_hazards[group], at_edges, self._edges)
        return times

    @cached_property
    def _edges(self) -> Floats:
        return np.append(self.starts, _NEVER)

    @cached_property
    def _cumulative_at_edges(self) -> Floats:
        in_each_interval = self.hazards * np.diff(self._edges)
        return np.column_stack([np.zeros(len(AGE_GROUPS)), in_each_interval.cumsum(axis=1)])


def age_group_slices(clinical_ages: Floats) -> list[slice]:
    """Where the cases of each of `AGE_GROUPS` are, if they are in the order of those."""
    bounds = clinical_ages.searchsorted([*AGE_GROUPS, np.inf])
    return [slice(start, end) for start, end in pairwise(bounds)]
