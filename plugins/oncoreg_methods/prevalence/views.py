"""People by year after diagnosis and attained age, and the sums of those that tables show."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from oncoreg import OLDEST, Ages
from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.prevalence.options import IndexOptions

ALL = "all"
_NUDGE = 1e-9


@dataclass(frozen=True)
class Views:
    """A place is a year after diagnosis and a band of attained age. A view sums those of a window and an age."""

    options: IndexOptions

    @cached_property
    def bands(self) -> list[Ages]:
        ages = self.options.ages or Ages(0, OLDEST)
        starts = sorted({ages.first, *(age for age in self.options.age_groups if ages.first < age <= ages.last)})
        return [Ages(first, after - 1) for first, after in zip(starts, [*starts[1:], ages.last + 1], strict=True)]

    @property
    def places(self) -> int:
        """One more band than is shown, for unknown ages."""
        return self.options.duration * (len(self.bands) + 1)

    @cached_property
    def labels(self) -> pl.DataFrame:
        windows = pl.DataFrame({"window": [ALL, *map(str, self.options.used_windows)]})
        ages = pl.DataFrame({"age": [ALL, *map(str, self.bands), "unknown"]})
        return windows.join(ages, how="cross", maintain_order="left_right")

    @cached_property
    def matrix(self) -> Floats:
        """By place and view."""
        years = np.arange(1, self.options.duration + 1)
        windows = [years > 0, *((years >= own.first) & (years <= own.last) for own in self.options.used_windows)]
        each = np.eye(len(self.bands) + 1)
        every_age = np.append(np.ones(len(self.bands)), self.options.ages is None)
        return np.kron(np.array(windows, float).T, np.column_stack([every_age, each]))

    def shares(self, years_after: Integers, youngest: Floats, oldest: Floats) -> tuple[Integers, Floats]:
        """For points whose attained age is spread evenly over a range: the places that they reach, and their shares.

        `years_after` counts from 0. A point outside the duration or the ages has no share anywhere.
        """
        edges = np.array(
            [*(band.first for band in self.bands), np.inf if self.bands[-1].is_open else self.bands[-1].last + 1]
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            below = ((edges - _NUDGE - youngest[:, None]) / (oldest - youngest)[:, None]).clip(0, 1)
        by_band = np.column_stack([np.nan_to_num(np.diff(below, axis=1)), np.isnan(youngest)])
        point, band = np.nonzero(
            (by_band > 1e-7) & ((years_after >= 0) & (years_after < self.options.duration))[:, None]
        )
        places, column = np.unique(years_after[point] * by_band.shape[1] + band, return_inverse=True)
        shares = np.zeros((youngest.size, places.size))
        shares[point, column] = by_band[point, band]
        return places, shares

    def place_of(self, years_after: Integers, ages: Floats) -> Integers:
        """Of single people. It is `places` for those who are in none."""
        band = np.searchsorted([band.first for band in self.bands], ages + _NUDGE, "right") - 1
        band = np.where(np.isnan(ages), len(self.bands), band)
        is_older = ages + _NUDGE >= (np.inf if self.bands[-1].is_open else self.bands[-1].last + 1)
        is_inside = (band >= 0) & ~is_older & (years_after >= 0) & (years_after < self.options.duration)
        return np.where(is_inside, years_after * (len(self.bands) + 1) + band, self.places)


def as_year(day: date) -> float:
    """The end of a day, as a year with its fraction."""
    return day.year + day.timetuple().tm_yday / date(day.year, 12, 31).timetuple().tm_yday
