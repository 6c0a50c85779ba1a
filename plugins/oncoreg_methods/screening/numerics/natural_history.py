"""Draws the cases of one birth cohort as they would be without screening, after Roso Llorach (2011).

Every random time is drawn as the cumulative hazard at which it ends, which is a standard exponential number.
The order of the draws is part of the result: the same seed must give the same women.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from oncoreg_methods.common.arrays import Flags, Floats, Integers
from oncoreg_methods.screening.numerics.cohort_rates import AGES, AgeRates, CancerHazards, age_group_slices

_SECOND_ALPHA_FROM = 70  # years of clinical age


class Cohort(NamedTuple):
    """At each age, among the women not yet diagnosed."""

    cases: Integers
    other_deaths: Integers


@dataclass(frozen=True)
class Cases:
    """In the order of their year of clinical age. Times to death run from the clinical diagnosis."""

    clinical_age: Floats
    sojourn: Floats
    to_cancer_death: Floats
    to_other_death: Floats
    fatal_hazard: Floats  # the cumulative cancer hazard at which each would die

    def __len__(self) -> int:
        return self.clinical_age.size

    @cached_property
    def onset_age(self) -> Floats:
        return self.clinical_age - self.sojourn

    @cached_property
    def to_death(self) -> Floats:
        return np.minimum(self.to_cancer_death, self.to_other_death)

    @cached_property
    def dies_of_cancer(self) -> Flags:
        return self.to_cancer_death < self.to_other_death


@dataclass(frozen=True)
class NaturalHistory:
    rates: AgeRates
    cancer_hazards: CancerHazards
    preset: Literal["default", "thesis"]
    clayton_alpha: Sequence[float]  # under 70 and from 70, or one for all ages
    mean_sojourn: float | None  # at every age, in place of breast cancer's

    def draw_cohort(self, size: int, random: np.random.Generator) -> Cohort:
        if self.preset == "thesis":
            return _poisson_cohort(self.rates, size, random)
        return _multinomial_cohort(self.rates, size, random)

    def draw_cases(self, cohort: Cohort, random: np.random.Generator) -> Cases:
        size = int(cohort.cases.sum())
        clinical_age = np.repeat(AGES, cohort.cases) + random.random(size)
        fatal_hazard, fatal_mortality, copula_draw = random.standard_exponential((3, size))

        to_cancer_death = self.cancer_hazards.time_to_death(clinical_age, fatal_hazard)
        mortality_so_far = self.rates.cumulative_mortality(clinical_age)
        to_other_death = self.rates.age_at_death(mortality_so_far + fatal_mortality) - clinical_age
        to_death = np.minimum(to_cancer_death, to_other_death)

        # The hazard of any death that she has outlived tells how long she lived, compared with her peers.
        if self.preset == "thesis":
            hazard_outlived = _nelson_aalen_in_age_groups(clinical_age, to_death)
        else:
            mortality_outlived = self.rates.cumulative_mortality(clinical_age + to_death) - mortality_so_far
            hazard_outlived = self.cancer_hazards.cumulative(clinical_age, to_death) + mortality_outlived

        alpha = np.where(clinical_age < _SECOND_ALPHA_FROM, self.clayton_alpha[0], self.clayton_alpha[-1])
        mean_sojourn = self.mean_sojourn or _breast_mean_sojourn(clinical_age)
        sojourn = mean_sojourn * _tied_by_clayton(hazard_outlived, copula_draw, alpha)
        return Cases(clinical_age, sojourn, to_cancer_death, to_other_death, fatal_hazard)

    def draw_age_at_other_death(self, ages: Floats, random: np.random.Generator) -> Floats:
        """Of women who are alive at these ages."""
        fatal_mortality = random.standard_exponential(ages.size)
        return self.rates.age_at_death(self.rates.cumulative_mortality(ages) + fatal_mortality)


def _multinomial_cohort(rates: AgeRates, size: int, random: np.random.Generator) -> Cohort:
    """Each woman leaves the cohort once, by diagnosis or by death, or outlives it."""
    total_rate = rates.incidence + rates.mortality
    still_in_cohort = np.exp(-np.append(0, total_rate.cumsum()))
    person_years = -np.diff(still_in_cohort) / total_rate.clip(1e-300)  # of one woman, at each age
    # NumPy gives the last outcome whatever chance is left.
    chances = np.concatenate([person_years * rates.incidence, person_years * rates.mortality, [0]])
    counts = random.multinomial(size, chances)
    return Cohort(cases=counts[: AGES.size], other_deaths=counts[AGES.size : -1])


def _poisson_cohort(rates: AgeRates, size: int, random: np.random.Generator) -> Cohort:
    """As in the thesis, all who start a year of age are at risk for the whole of it. That gives 1% more cases."""
    cases = np.zeros(AGES.size, np.int64)
    other_deaths = np.zeros(AGES.size, np.int64)
    women = size
    for age in AGES:
        cases[age] = min(random.poisson(women * rates.incidence[age]), women)
        other_deaths[age] = min(random.poisson(women * rates.mortality[age]), women - cases[age])
        women -= cases[age] + other_deaths[age]
    return Cohort(cases, other_deaths)


def _nelson_aalen_in_age_groups(clinical_ages: Floats, to_death: Floats) -> Floats:
    """The cumulative hazard at each death, as estimated from the cases of her age group."""
    hazards = np.empty(to_death.size)
    for group in age_group_slices(clinical_ages):
        at_risk = np.arange(group.stop - group.start, 0, -1)
        in_order_of_death = group.start + np.argsort(to_death[group])
        hazards[in_order_of_death] = (1 / at_risk).cumsum()
    return hazards


def _breast_mean_sojourn(clinical_ages: Floats) -> Floats:
    """Two years up to the age of 40, and rising evenly to four at 50."""
    return (0.2 * clinical_ages - 6).clip(2, 4)


def _tied_by_clayton(given: Floats, independent: Floats, alpha: Floats) -> Floats:
    """Standard exponential numbers that go with the `given` ones by Clayton's copula. An alpha of 1 is independence.

    This inverts the conditional copula, u2 = (u1^(1-alpha) (v^((1-alpha)/alpha) - 1) + 1)^(1/(1-alpha)), with each of
    u1, v and u2 as minus its logarithm.
    """
    power = np.maximum(alpha - 1, 1e-9)  # at 0 the formula is 0 / 0
    from_given = np.exp(np.minimum(power * given, 600))  # short of overflow
    return np.asarray(np.log1p(from_given * np.expm1(power / alpha * independent)) / power)
