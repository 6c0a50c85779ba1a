"""Cases, deaths and people of one sex and site, by region, age group and year. NaN is not known."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.projection.forecast import History


@dataclass(frozen=True)
class Panel:
    """Events of unknown age are shared out over the ages. `known` is the share of cases whose age was known."""

    regions: list[str]
    ages: Integers  # first and last, of each group
    first_year: int
    cases: Floats
    deaths: Floats
    people: Floats
    known: Floats  # by region and year

    @property
    def years(self) -> Integers:
        return self.first_year + np.arange(self.cases.shape[2])

    def column(self, year: int) -> int:
        return year - self.first_year

    def until(self, last_case: int, last_death: int) -> Self:
        """What was known at one time."""
        cases, deaths = (
            np.where(self.years <= last, own, np.nan)
            for own, last in ((self.cases, last_case), (self.deaths, last_death))
        )
        return replace(self, cases=cases, deaths=deaths, known=np.where(self.years <= last_case, self.known, 1))

    def without_cases_in(self, regions: Integers) -> Self:
        cases = self.cases.copy()
        cases[regions] = np.nan
        return replace(self, cases=cases)

    @property
    def registries(self) -> Integers:
        return np.flatnonzero(np.isfinite(self.cases).any(axis=(1, 2)))

    def history(self, events: Floats, regions: Integers, last_year: int = 9999) -> History:
        """Of `cases` or `deaths`, pooled over the region-years that have them and a population."""
        counts, people = events[regions], self.people[regions]
        is_known = np.isfinite(counts + people).all(axis=1, keepdims=True) & (self.years <= last_year)
        used = is_known.any(axis=(0, 1))
        counts, people = (np.where(is_known, own, 0).sum(axis=0)[:, used] for own in (counts, people))
        return History(self.ages, np.column_stack([self.years[used]] * 2), counts, people)
