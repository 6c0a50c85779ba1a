"""The cases, deaths and people of one stratum, such as a sex and site, in all its regions."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.projection.numerics.forecast import History


@dataclass(frozen=True)
class RegionalData:
    """`cases`, `deaths` and `people` are by region, age group and year, and NaN where they are not known.

    Events of unknown age are shared out over the ages. Elsewhere a region is given by its index in `regions`.
    """

    regions: list[str]
    ages: Integers  # first and last, of each group
    first_year: int
    cases: Floats
    deaths: Floats
    people: Floats
    share_with_age: Floats  # of the cases, by region and year

    @property
    def years(self) -> Integers:
        return self.first_year + np.arange(self.cases.shape[2])

    @property
    def registries(self) -> Integers:
        """The regions that have cases."""
        return np.flatnonzero(np.isfinite(self.cases).any(axis=(1, 2)))

    def column(self, year: int) -> int:
        return year - self.first_year

    def is_registered(self, region: int, year: int) -> bool:
        return bool(np.isfinite(self.cases[region, 0, self.column(year)]))

    def until(self, *, last_case_year: int, last_death_year: int) -> Self:
        """What was known at one time."""
        has_cases = self.years <= last_case_year
        return replace(
            self,
            cases=np.where(has_cases, self.cases, np.nan),
            deaths=np.where(self.years <= last_death_year, self.deaths, np.nan),
            share_with_age=np.where(has_cases, self.share_with_age, 1),
        )

    def without_cases_in(self, regions: Integers) -> Self:
        cases = self.cases.copy()
        cases[regions] = np.nan
        return replace(self, cases=cases)

    def history(self, events: Floats, regions: Integers, last_year: int) -> History:
        """Of `cases` or `deaths`, pooled over the region-years that have them and a population."""
        counts, people = events[regions], self.people[regions]
        is_known = np.isfinite(counts + people).all(axis=1, keepdims=True) & (self.years <= last_year)
        is_used = is_known.any(axis=(0, 1))
        years = self.years[is_used]
        return History(
            self.ages,
            years=np.column_stack([years, years]),
            counts=np.where(is_known, counts, 0).sum(axis=0)[:, is_used],
            person_years=np.where(is_known, people, 0).sum(axis=0)[:, is_used],
        )

    def yearly_totals(self, regions: Integers, last_year: int) -> tuple[Integers, Floats, Floats]:
        """Years, cases and deaths, pooled over the region-years that have both."""
        cases, deaths = self.cases[regions].sum(axis=1), self.deaths[regions].sum(axis=1)
        has_both = np.isfinite(cases + deaths) & (self.years <= last_year)
        is_used = has_both.any(axis=0)
        return (
            self.years[is_used],
            np.where(has_both, cases, 0).sum(axis=0)[is_used],
            np.where(has_both, deaths, 0).sum(axis=0)[is_used],
        )
