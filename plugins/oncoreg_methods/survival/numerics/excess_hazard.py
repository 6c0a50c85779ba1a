"""The hazard of death as the population's plus an excess that is log-linear in interval and covariates.

This is Poisson regression on each patient's time in each interval, with the expected deaths in the link. Nothing is
grouped, so each death keeps its own expected hazard (Estève et al. 1990; Dickman et al. 2004).
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.survival.numerics.failures import NO_CONVERGENCE, NO_DEATHS
from oncoreg_methods.survival.numerics.patients import Patients

_LARGEST_SE = 300  # over the range of a term. Beyond it a coefficient has run off to minus infinity
_MOST_ITERATIONS = 500
_LEAST_GAIN = 1e-10  # in log-likelihood, that is worth another step
_LONGEST_STEP = 2  # in the logarithm of anybody's excess hazard, by one term
_SHORTEST_STEP = 1e-12
_ROUNDING = 1e-9  # of the log-likelihood
_RIDGE = 1e-12  # keeps the information invertible while a coefficient runs off


@dataclass(frozen=True)
class ExcessHazardFit:
    """Coefficients of the intervals, then of the terms. They are NaN where there is no excess to measure."""

    coefficients: Floats
    se: Floats
    person_years: Floats  # by interval
    deaths: Floats


@dataclass(frozen=True)
class _Point:
    """The log-likelihood at some coefficients."""

    coefficients: Floats
    log_likelihood: float
    gradient: Floats
    information: Floats  # the negative Hessian
    information_of_time: Floats  # its part that comes from the time at risk, which is always positive


@dataclass(frozen=True)
class _Likelihood:
    patterns: Floats  # the distinct rows of the design
    person_years: Floats  # by pattern and interval
    terms_of_deaths: Floats  # for each death, its interval as indicators, and then its row of the design
    expected_hazard: Floats  # at each death

    def at(self, coefficients: Floats) -> _Point:
        of_intervals, of_terms = np.split(coefficients, [self.person_years.shape[1]])
        excess_deaths = self.person_years * np.exp(of_intervals + (self.patterns @ of_terms)[:, None])
        by_interval, by_pattern = excess_deaths.sum(axis=0), excess_deaths.sum(axis=1)
        by_interval_and_term = excess_deaths.T @ self.patterns
        information_of_time = np.block(
            [
                [np.diag(by_interval), by_interval_and_term],
                [by_interval_and_term.T, self.patterns.T * by_pattern @ self.patterns],
            ]
        )
        terms = self.terms_of_deaths
        excess_hazard = np.exp(terms @ coefficients)
        hazard = excess_hazard + self.expected_hazard
        share_of_excess = excess_hazard / hazard
        return _Point(
            coefficients,
            log_likelihood=np.log(hazard).sum() - excess_deaths.sum(),
            gradient=share_of_excess @ terms - np.append(by_interval, by_interval_and_term.sum(axis=0)),
            information=information_of_time - terms.T * (share_of_excess * (1 - share_of_excess)) @ terms,
            information_of_time=information_of_time,
        )


def fit_excess_hazard(patients: Patients, design: Floats, expected_hazard: Floats, edges: Floats) -> ExcessHazardFit:
    """`expected_hazard` is each patient's at their exit, and `edges` are those of the intervals."""
    died = patients.died & (patients.exit <= edges[-1])
    if not died.any():
        raise NoFit(NO_DEATHS)
    intervals = edges.size - 1
    interval_of_death = edges.searchsorted(patients.exit[died]) - 1
    terms_of_deaths = np.column_stack([np.eye(intervals)[interval_of_death], design[died]])
    likelihood = _Likelihood(*_person_years_by_pattern(patients, design, edges), terms_of_deaths, expected_hazard[died])

    deaths = np.bincount(interval_of_death, minlength=intervals).astype(float)
    person_years = likelihood.person_years.sum(axis=0)
    half_of_death_rates = (deaths + 0.5) / (person_years + 0.5) / 2
    start = np.append(np.log(half_of_death_rates), np.zeros(design.shape[1]))
    ranges = np.append(np.ones(intervals), abs(design).max(axis=0, initial=0))
    with np.errstate(all="ignore"):  # a step that overflows is halved
        coefficients, se = _maximise(likelihood, start, ranges)
    is_finite = se * ranges < _LARGEST_SE
    return ExcessHazardFit(
        np.where(is_finite, coefficients, np.nan), np.where(is_finite, se, np.nan), person_years, deaths
    )


def _person_years_by_pattern(patients: Patients, design: Floats, edges: Floats) -> tuple[Floats, Floats]:
    patterns, pattern_of_patient = np.unique(design, axis=0, return_inverse=True)
    by_interval = [
        np.bincount(pattern_of_patient, patients.exit.clip(start, end) - patients.entry.clip(start, end), len(patterns))
        for start, end in pairwise(edges)
    ]
    return patterns, np.column_stack(by_interval)


def _maximise(likelihood: _Likelihood, start: Floats, ranges: Floats) -> tuple[Floats, Floats]:
    """By Newton's method. Returns the coefficients and their standard errors. `ranges` are those of the terms."""
    ridge = _RIDGE * np.diag(ranges**2)
    point = likelihood.at(start)
    for _ in range(_MOST_ITERATIONS):
        # Far from its maximum the likelihood need not be concave, and there Newton's step could lead downhill.
        is_concave = np.linalg.eigvalsh(point.information + ridge)[0] > 0
        curvature = point.information if is_concave else point.information_of_time
        step = np.linalg.solve(curvature + ridge, point.gradient).astype(float)
        if point.gradient @ step < _LEAST_GAIN:
            return point.coefficients, np.sqrt(np.diag(np.linalg.inv(point.information + ridge)))
        step /= max(1, abs(step * ranges).max() / _LONGEST_STEP)
        point = _step_uphill(likelihood, point, step)
    raise NoFit(NO_CONVERGENCE)


def _step_uphill(likelihood: _Likelihood, point: _Point, step: Floats) -> _Point:
    """Halves the step until the likelihood does not fall."""
    while True:
        reached = likelihood.at(point.coefficients + step)
        can_be_halved = abs(step).max() > _SHORTEST_STEP
        if reached.log_likelihood >= point.log_likelihood - _ROUNDING or not can_be_halved:
            return reached
        step = step / 2
