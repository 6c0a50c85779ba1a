"""Cases that are known only by their year and age group, and where within those they are taken to be."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Literal, Self

import numpy as np

from oncoreg import FIVE_YEAR_GROUPS, OLDEST, Ages
from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.prevalence.numerics.categories import Categories

AgeSpread = Literal["uniform", "midpoint"]
DateSpread = Literal["uniform", "mid-year"]

GROUP_WIDTH = 5  # years of age. An open group, such as 85+, is taken to be as wide as the usual ones
_POINTS = 24  # of the midpoint rule, by which survival is averaged over the dates of diagnosis
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Incidence:
    """A cell of incidence: the cases of one year and age group."""

    year: int
    first_age: int
    last_age: int
    count: float
    draws: Floats | None = None  # other counts that it might have been
    is_estimated: bool = False

    @classmethod
    def of_five_year_group(cls, year: int, first_age: int, count: float) -> Self:
        is_open = first_age >= FIVE_YEAR_GROUPS[-1]
        return cls(year, first_age, OLDEST if is_open else first_age + GROUP_WIDTH - 1, count)

    @property
    def ages(self) -> Ages:
        return Ages(self.first_age, self.last_age)

    def exact_ages(self, spread: AgeSpread) -> tuple[float, float]:
        """Of its youngest and its oldest case, at diagnosis."""
        end = self.first_age + GROUP_WIDTH if self.ages.is_open else self.last_age + 1
        if spread == "midpoint":
            middle = (self.first_age + end) / 2
            return middle, middle
        return self.first_age, end


@dataclass(frozen=True)
class DiagnosisTimes:
    """Points in time that stand for the dates of diagnosis of one calendar year."""

    elapsed: Floats  # years from each to the index date, ascending
    shares: Floats  # of the year's cases


def diagnosis_times(year: int, index_date: date, duration: int, spread: DateSpread) -> DiagnosisTimes:
    """Those that lie within the duration before the index date."""
    since_start = _end_of(index_date) - year
    if spread == "mid-year":
        elapsed, shares = np.array([since_start - 0.5]), np.ones(1)
    else:
        # The year is cut at the anniversary of the index date, so that no point stands for two years after diagnosis.
        cuts = np.unique([since_start - 1, np.floor(since_start - _ROUNDING), since_start])
        middles = (np.arange(_POINTS) + 0.5) / _POINTS
        elapsed = np.concatenate([start + (end - start) * middles for start, end in pairwise(cuts)])
        shares = np.repeat(np.diff(cuts) / _POINTS, _POINTS)
    is_within = (elapsed > 0) & (elapsed < duration)
    return DiagnosisTimes(elapsed[is_within], shares[is_within])


def shares_if_all_survive(
    cell: Incidence, times: DiagnosisTimes, categories: Categories, spread: AgeSpread
) -> tuple[Integers, Floats]:
    """The categories that a cell's cases reach by the index date, and a matrix of `times` by those with their share."""
    youngest, oldest = cell.exact_ages(spread)
    reached, shares = categories.shares(times.elapsed.astype(int), youngest + times.elapsed, oldest + times.elapsed)
    return reached, shares * times.shares[:, None]


def days_in(year: int) -> int:
    return date(year, 12, 31).timetuple().tm_yday


def _end_of(day: date) -> float:
    """As a year with its fraction."""
    return day.year + day.timetuple().tm_yday / days_in(day.year)
