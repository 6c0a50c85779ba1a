"""The rate at which tumours set in, by age: growing steadily, or as it follows from incidence."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from oncoreg_methods.common import glm
from oncoreg_methods.common.arrays import Floats

# Incidence is fitted between these ages. There is no onset before the first, and after the last it stays level.
YOUNGEST_AGE, OLDEST_AGE = 20, 85
_MIDDLE_AGE, _AGE_UNIT = 50, 30  # they bring those ages to about -1 and 1, where a cubic is well conditioned


@dataclass(frozen=True)
class GrowingOnset:
    growth: float  # of its logarithm, for each year of age

    def __call__(self, ages: Floats) -> Floats:
        return np.asarray(np.exp(self.growth * ages))


@dataclass(frozen=True)
class OnsetFromIncidence:
    """For an exponential sojourn of mean m, onset is I + m dI/dz, where I is the incidence at age z."""

    log_incidence: np.polynomial.Polynomial  # of the scaled age
    mean_sojourn: float

    @classmethod
    def fitted(cls, ages: Floats, counts: Floats, person_years: Floats, mean_sojourn: float) -> Self:
        """Incidence is smoothed as a cubic in its logarithm, since its slope would else be mostly noise."""
        design = np.vander(_scaled(ages), 4, increasing=True)
        coefficients = glm.poisson(design, counts, person_years).coefficients
        return cls(np.polynomial.Polynomial(coefficients), mean_sojourn)

    def __call__(self, ages: Floats) -> Floats:
        return self._by_formula(ages).clip(0)

    def is_negative_before(self, age: float) -> bool:
        """Whether incidence falls faster anywhere than this sojourn allows."""
        return bool((self._by_formula(np.arange(YOUNGEST_AGE, age, 0.5)) < 0).any())

    def _by_formula(self, ages: Floats) -> Floats:
        scaled_ages = _scaled(ages.clip(YOUNGEST_AGE, OLDEST_AGE))
        incidence = np.exp(self.log_incidence(scaled_ages))
        growth = np.where(ages < OLDEST_AGE, self.log_incidence.deriv()(scaled_ages) / _AGE_UNIT, 0)
        return np.where(ages >= YOUNGEST_AGE, incidence * (1 + self.mean_sojourn * growth), 0)


def _scaled(ages: Floats) -> Floats:
    return (ages - _MIDDLE_AGE) / _AGE_UNIT
