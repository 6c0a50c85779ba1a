"""What every model takes and gives, and the naive model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from oncoreg_methods.common.arrays import Floats, Integers, divided
from oncoreg_methods.common.no_fit import NoFit

NAIVE_YEARS = 5


@dataclass(frozen=True)
class History:
    """`counts` and `person_years` have a row for each age group, and a column for each year or period."""

    ages: Integers  # first and last, of each group
    years: Integers  # first and last, of each column
    counts: Floats
    person_years: Floats

    @property
    def times(self) -> Floats:
        return self.years.mean(axis=1)  # type: ignore[no-any-return]


@dataclass(frozen=True)
class Forecast:
    """`rates` are per person-year, by age group and time. They are NaN for a time that the model does not reach."""

    model: str
    rates: Floats
    errors: Floats  # by age group, time and independent source: the change in the rate for one standard error
    theta: float = math.inf
    notes: Sequence[str] = ()

    def at(self, times: slice) -> "Forecast":
        return replace(self, rates=self.rates[:, times], errors=self.errors[:, times])

    def total(self, person_years: Floats, weights: Floats | float = 1.0) -> tuple[Floats, Floats]:
        """For each time, the weighted sum of the counts and the standard error of predicting it."""
        means = self.rates * person_years
        of_model = np.einsum("at,atp->tp", weights * person_years, self.errors)
        of_chance = weights**2 * (means + means**2 / self.theta)
        return (weights * means).sum(axis=0), np.sqrt((of_model**2).sum(axis=1) + of_chance.sum(axis=0))


def constant(model: str, rates: Floats, errors: Floats, times: int) -> Forecast:
    """The same rates at every time. Each age group's standard error is its own."""
    return Forecast(model, np.repeat(rates[:, None], times, axis=1), np.repeat(np.diag(errors)[:, None], times, axis=1))


def naive(history: History, times: Floats) -> Forecast:
    """The age-specific rates of the last five years, pooled."""
    last = history.years[:, 1] > history.years[-1, 1] - NAIVE_YEARS
    counts, person_years = history.counts[:, last].sum(axis=1), history.person_years[:, last].sum(axis=1)
    if not counts.any():
        raise NoFit("No events in the last five years")
    return constant("naive", divided(counts, person_years), divided(np.sqrt(counts), person_years), times.size)
