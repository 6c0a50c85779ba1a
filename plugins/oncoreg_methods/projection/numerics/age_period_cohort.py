"""NORDPRED's model: age, drift, period and cohort, fitted to five-year cells and projected with a drift that fades.

It follows the R package nordpred 1.1 (Møller et al. 2003). Counts and person-years are by age group and period.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import chdtrc

from oncoreg import reason
from oncoreg_methods.common import glm
from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.common.no_fit import NoFit

FUTURE_PERIODS = 5
FIT_LEVEL = 0.01  # of the deviance test by which the base is shortened
_NEW_SLOPE_LEVEL = 0.05
_LONGEST_BASE, _SHORTEST_BASE = 6, 4  # periods, where the test chooses


@dataclass(frozen=True)
class Settings:
    fit_from: int = 55  # an age, as is `project_from`
    project_from: int = 55
    base_periods: int | None = None  # by default a test chooses
    slope: Literal["auto", "recent", "average"] = "auto"
    link: glm.Link = "power5"
    cuts: Sequence[float] = (0, 0.25, 0.5, 0.75, 0.75)  # the last serves for any further periods


@dataclass(frozen=True)
class Choices:
    base_periods: int
    slope: str
    p: float  # of the goodness of fit
    slope_p: float  # of a change in the slope


def project(
    counts: Floats, person_years: Floats, projected_groups: int, settings: Settings
) -> tuple[Floats, Floats, Choices]:
    """The rates of the future periods and their errors, as in a `Forecast`, for so many of the oldest age groups."""
    base_periods, fit = _choose_base(counts, person_years, settings.base_periods)
    counts = counts[:, -base_periods:]
    person_years = person_years[:, -base_periods:]
    if settings.link != "power5":
        fit = _fit(counts, person_years, settings.link)
    slope_p = _p_of_new_slope(counts, person_years)
    slope = settings.slope
    if slope == "auto":
        slope = "recent" if slope_p < _NEW_SLOPE_LEVEL else "average"

    design = _future_design(len(counts), base_periods, projected_groups, slope, settings.cuts)
    predictor = design @ fit.coefficients
    if settings.link == "power5":
        predictor = predictor.clip(0)  # its fifth power would be a negative rate
    rates, derivatives = glm.rate_and_slope(predictor, settings.link)
    errors = derivatives[..., None] * (design @ fit.root)  # the delta method
    return rates, errors, Choices(base_periods, slope, _p_of_fit(fit), slope_p)


def _choose_base(counts: Floats, person_years: Floats, given_periods: int | None) -> tuple[int, glm.Fit]:
    """The longest base that the model fits, or else the shortest. The test uses the power link whatever the option."""
    available = counts.shape[1]
    longest = given_periods or min(available, _LONGEST_BASE)
    shortest = given_periods or min(available, _SHORTEST_BASE)
    for periods in range(longest, shortest, -1):
        try:
            fit = _fit(counts[:, -periods:], person_years[:, -periods:], "power5")
        except NoFit:
            continue
        if _p_of_fit(fit) >= FIT_LEVEL:
            return periods, fit
    return shortest, _fit(counts[:, -shortest:], person_years[:, -shortest:], "power5")


def _future_design(age_groups: int, periods: int, projected_groups: int, slope: str, cuts: Sequence[float]) -> Floats:
    """By projected age group, future period and coefficient. Each period starts from the last one of the base."""
    age, periods_ahead = np.indices((projected_groups, FUTURE_PERIODS))
    age += age_groups - projected_groups
    # New cohorts take the effect of the youngest one in use.
    youngest_cohort = _cohort(age_groups - projected_groups, periods - 1, age_groups)
    cohort = np.minimum(_cohort(age, periods + periods_ahead, age_groups), youngest_cohort)
    design = _design(age, np.full_like(age, periods - 1), cohort, age_groups, periods)

    all_cuts = np.pad(np.array(cuts, float), (0, FUTURE_PERIODS), "edge")
    periods_of_drift = np.cumsum(1 - all_cuts)[periods_ahead]
    drift_column = age_groups
    design[..., drift_column] += periods_of_drift
    if slope == "recent":
        # The slope between the last two periods is the drift less the effect of the last but one.
        design[..., drift_column + periods - 2] -= periods_of_drift
    return design


def _design(age: Integers, period: Integers, cohort: Integers, age_groups: int, periods: int) -> Floats:
    """Ages, the drift, and the periods and cohorts but the first and last of each: that defines the drift."""
    of_age = np.eye(age_groups)[age]
    drift = period[..., None] + 1.0
    of_period = np.eye(periods)[period, 1:-1]
    of_cohort = np.eye(age_groups + periods - 1)[cohort, 1:-1]
    return np.concatenate([of_age, drift, of_period, of_cohort], axis=-1)


def _cohort(age: Integers | int, period: Integers | int, age_groups: int) -> Integers:
    """Counted from 0 for the oldest age group in the first period."""
    return np.asarray(age_groups - 1 - age + period)


def _age_period_and_cohort(counts: Floats) -> tuple[Integers, Integers, Integers]:
    """Of each cell, in the order of `counts.ravel()`."""
    age, period = np.indices(counts.shape).reshape(2, -1)
    return age, period, _cohort(age, period, len(counts))


def _fit(counts: Floats, person_years: Floats, link: glm.Link) -> glm.Fit:
    age, period, cohort = _age_period_and_cohort(counts)
    every_level_has_events = all(np.bincount(factor, counts.ravel()).all() for factor in (age, period, cohort))
    if not (person_years > 0).all() or not every_level_has_events:
        raise NoFit(reason("empty-age-period-or-cohort", "An age group, period or birth cohort has no events"))
    return glm.poisson(_design(age, period, cohort, *counts.shape), counts.ravel(), person_years.ravel(), link)


def _p_of_fit(fit: glm.Fit) -> float:
    return float(chdtrc(fit.degrees_of_freedom, fit.deviance)) if fit.degrees_of_freedom else 1.0


def _p_of_new_slope(counts: Floats, person_years: Floats) -> float:
    """The likelihood ratio test of a quadratic term in the period, beside age, drift and cohort."""
    age_groups, periods = counts.shape
    age, period, cohort = _age_period_and_cohort(counts)
    period_columns = np.s_[age_groups + 1 : age_groups + periods - 1]
    design = np.delete(_design(age, period, cohort, age_groups, periods), period_columns, axis=1)
    linear = glm.poisson(design, counts.ravel(), person_years.ravel())
    quadratic = glm.poisson(np.column_stack([design, period**2]), counts.ravel(), person_years.ravel())
    return float(chdtrc(1, max(linear.deviance - quadratic.deviance, 0)))
