"""Sorts the living by year after diagnosis and attained age, and sums them into the rows that tables show."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from oncoreg import OLDEST, Ages, age_groups
from oncoreg_methods.common.arrays import Flags, Floats, Integers
from oncoreg_methods.prevalence.numerics.age_groups import AGE_TOLERANCE, group_numbers

_SMALLEST_SHARE = 1e-7  # anything less comes from AGE_TOLERANCE, and is nobody


@dataclass(frozen=True)
class Categories:
    """A category is one year after diagnosis and one band of attained age. A living person is in at most one.

    They are numbered year by year, and each year has one more band than `bands`, for unknown ages.
    A row of a table is the sum of the categories of one window (or "all") and one band (or "all", or "unknown").
    """

    duration: int  # in years
    windows: Sequence[Ages]  # of years after diagnosis, counted from 1
    lower_bounds: Sequence[int]  # of attained age
    ages: Ages | None = None  # if only these are wanted

    @cached_property
    def bands(self) -> list[Ages]:
        wanted = self.ages or Ages(0, OLDEST)
        return [
            Ages(max(group.first, wanted.first), min(group.last, wanted.last))
            for group in age_groups(self.lower_bounds)
            if group.first <= wanted.last and group.last >= wanted.first
        ]

    @property
    def count(self) -> int:
        return self.duration * self._bands_a_year

    @cached_property
    def rows(self) -> pl.DataFrame:
        """The labels `window` and `age` of each row."""
        windows = pl.DataFrame({"window": ["all", *map(str, self.windows)]})
        ages = pl.DataFrame({"age": ["all", *map(str, self.bands), "unknown"]})
        return windows.join(ages, how="cross", maintain_order="left_right")

    @cached_property
    def to_rows(self) -> Floats:
        """A matrix of categories by `rows`, with 1 where the row holds the category."""
        years = np.arange(1, self.duration + 1)
        in_each_window = [(years >= window.first) & (years <= window.last) for window in self.windows]
        years_to_windows = np.column_stack([np.ones(self.duration), *in_each_window])
        # People of unknown age belong to the total only if that is of all ages.
        in_total = np.append(np.ones(len(self.bands)), self.ages is None)
        bands_to_ages = np.column_stack([in_total, np.eye(self._bands_a_year)])
        return np.kron(years_to_windows, bands_to_ages)

    def sum_people(self, years_after: Integers, ages: Floats, weights: Floats) -> Floats:
        """The weights of single people, summed for each of `rows`. `years_after` diagnosis count from 0."""
        is_unknown = np.isnan(ages)
        band = np.where(is_unknown, len(self.bands), group_numbers(ages, [band.first for band in self.bands]))
        is_too_old = ages + AGE_TOLERANCE >= self._edges[-1]
        is_counted = (band >= 0) & ~is_too_old & self._is_within_duration(years_after)
        category = years_after * self._bands_a_year + band
        by_category = np.bincount(category[is_counted], weights[is_counted], self.count)
        return np.asarray(by_category @ self.to_rows, float)

    def shares(self, years_after: Integers, youngest: Floats, oldest: Floats) -> tuple[Integers, Floats]:
        """For groups of people whose attained ages are spread evenly over a range, which may be a single age.

        It gives the categories that any group reaches, and a matrix of groups by those with the share in each.
        `years_after` count from 0. A group outside the duration or the ages has no share anywhere.
        """
        with np.errstate(divide="ignore", invalid="ignore"):  # a single age is wholly below an edge, or wholly above
            below_edge = ((self._edges - AGE_TOLERANCE - youngest[:, None]) / (oldest - youngest)[:, None]).clip(0, 1)
        in_band = np.column_stack([np.nan_to_num(np.diff(below_edge, axis=1)), np.isnan(youngest)])
        group, band = np.nonzero((in_band > _SMALLEST_SHARE) & self._is_within_duration(years_after)[:, None])
        reached, column = np.unique(years_after[group] * self._bands_a_year + band, return_inverse=True)
        shares = np.zeros((youngest.size, reached.size))
        shares[group, column] = in_band[group, band]
        return reached, shares

    @property
    def _bands_a_year(self) -> int:
        return len(self.bands) + 1

    @cached_property
    def _edges(self) -> Floats:
        """The exact ages at which the bands start, and that at which the last one ends."""
        last = self.bands[-1]
        return np.array([*(band.first for band in self.bands), np.inf if last.is_open else last.last + 1], float)

    def _is_within_duration(self, years_after: Integers) -> Flags:
        return (years_after >= 0) & (years_after < self.duration)
