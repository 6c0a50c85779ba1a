"""What every model takes, a `History`, and what it gives, a `Forecast`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from oncoreg import Note, normal_quantile
from oncoreg_methods.common.arrays import Flags, Floats, Integers

RECENT_YEARS = 5  # over which a present level is pooled


@dataclass(frozen=True)
class History:
    """`counts` and `person_years` have a row for each age group, and a column for each year or period."""

    ages: Integers  # first and last, of each group
    years: Integers  # first and last, of each column
    counts: Floats
    person_years: Floats

    @property
    def times(self) -> Floats:
        """The middle of each year or period."""
        return np.asarray(self.years.mean(axis=1))

    def during(self, columns: Flags) -> "History":
        return History(self.ages, self.years[columns], self.counts[:, columns], self.person_years[:, columns])


@dataclass(frozen=True)
class Forecast:
    """`rates` are per person-year, by age group and time. They are NaN for a time that the model does not reach.

    `errors` are by age group, time and independent source of error: how far the rate moves for one standard error of
    that source. So the variance of any weighted sum of rates is a sum of squares, and needs no covariance matrix.
    """

    model: str
    rates: Floats
    errors: Floats
    theta: float = math.inf  # the variance of a count is mean + mean² / theta
    notes: Sequence[Note] = ()

    def at(self, times: slice) -> "Forecast":
        return replace(self, rates=self.rates[:, times], errors=self.errors[:, times])

    def by_age(self, person_years: Floats) -> tuple[Floats, Floats]:
        """For each age group and time, the count and the standard error of predicting it."""
        means = self.rates * person_years
        variance_of_fit = person_years**2 * (self.errors**2).sum(axis=2)
        return means, np.sqrt(variance_of_fit + means + means**2 / self.theta)

    def total(self, person_years: Floats, weights: Floats | float = 1.0) -> tuple[Floats, Floats]:
        """For each time, the weighted sum of the counts and the standard error of predicting it."""
        means = self.rates * person_years
        errors_of_sum = np.einsum("at,atp->tp", weights * person_years, self.errors)
        variance_of_fit = (errors_of_sum**2).sum(axis=1)
        variance_of_counts = (weights**2 * (means + means**2 / self.theta)).sum(axis=0)
        return (weights * means).sum(axis=0), np.sqrt(variance_of_fit + variance_of_counts)


def constant_rates(model: str, rates: Floats, standard_errors: Floats, number_of_times: int) -> Forecast:
    """The same rates at every time. Each age group's error is independent of the others'."""
    return Forecast(
        model,
        rates=np.repeat(rates[:, None], number_of_times, axis=1),
        errors=np.repeat(np.diag(standard_errors)[:, None], number_of_times, axis=1),
    )


def recent_sum(values: Floats) -> Floats:
    """For each age group, the sum of the last five columns."""
    return np.asarray(values[:, -RECENT_YEARS:].sum(axis=1))


def normal_limits(value: Floats, standard_error: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Of a count or rate, which cannot be below zero."""
    margin = normal_quantile(confidence) * standard_error
    return np.maximum(value - margin, 0), value + margin
