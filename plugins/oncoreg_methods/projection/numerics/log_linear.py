"""Fits SART's four log-linear models of counts by age and time (Esteban Etchamendi 2010).

Each age group has a level. The `drift` models have one slope for all ages, and the `slopes` models one for each.
`as_sart` means to treat age groups with few or no events just as that program does.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from oncoreg import Note, reason
from oncoreg_methods.common import glm
from oncoreg_methods.common.arrays import Flags, Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.projection.numerics.forecast import History

MODELS = ("negbin-drift", "negbin-slopes", "poisson-drift", "poisson-slopes")  # in a choice, ties go to the first
_FEWEST_TIMES = 3


@dataclass(frozen=True)
class Terms:
    """Which coefficient is the level of each age group, and which its slope: a row of zeros if it has none."""

    levels: Floats  # by age group and coefficient, as `slopes` is
    slopes: Floats
    is_fitted: Flags  # by age group and time
    central_time: float  # at which the levels hold

    def design(self, times: Floats) -> Floats:
        """By age group, time and coefficient."""
        return self.levels[:, None] + self.slopes[:, None] * (times - self.central_time)[:, None]


@dataclass(frozen=True)
class Candidate:
    """One of the four models. It has either `terms` and a `fit`, or a `failure`."""

    model: str
    aic: float = math.nan
    p: float = math.nan  # of Pearson's test of fit
    terms: Terms | None = None
    fit: glm.Fit | None = None
    failure: Note | None = None


def has_slope_for_each_age(model: str) -> bool:
    return model.endswith("slopes")


def is_negative_binomial(model: str) -> bool:
    return model.startswith("negbin")


def fit_all(history: History, *, as_sart: bool = False) -> list[Candidate]:
    """In the order of `MODELS`."""
    _require_a_trend(history)
    by_model = {}
    for form in ("drift", "slopes"):
        # A negative binomial fit starts from the Poisson fit of the same form.
        poisson = _fit_poisson(history, form, as_sart=as_sart)
        for candidate in (poisson, _fit_negative_binomial(history, form, poisson, as_sart=as_sart)):
            by_model[candidate.model] = candidate
    return [by_model[model] for model in MODELS]


def _fit_poisson(history: History, form: str, *, as_sart: bool) -> Candidate:
    model = f"poisson-{form}"
    try:
        terms = _terms(history, form, as_sart=as_sart)
        cells, coefficients = _size(history, model, terms, as_sart=as_sart)
        if cells <= coefficients:
            raise NoFit(reason("too-few-cells", "Too few cells to fit a trend"))
        design = terms.design(history.times)[terms.is_fitted]
        fit = glm.poisson(design, history.counts[terms.is_fitted], history.person_years[terms.is_fitted])
    except NoFit as error:
        return Candidate(model, failure=error.note)
    return _scored(history, model, terms, fit, as_sart=as_sart)


def _fit_negative_binomial(history: History, form: str, poisson: Candidate, *, as_sart: bool) -> Candidate:
    model = f"negbin-{form}"
    terms = poisson.terms
    if terms is None or poisson.fit is None:
        return Candidate(model, failure=poisson.failure)
    design = terms.design(history.times)[terms.is_fitted]
    try:
        fit = glm.negative_binomial(design, history.person_years[terms.is_fitted], poisson.fit)
    except NoFit as error:
        return Candidate(model, failure=error.note)
    return _scored(history, model, terms, fit, as_sart=as_sart)


def _scored(history: History, model: str, terms: Terms, fit: glm.Fit, *, as_sart: bool) -> Candidate:
    cells, coefficients = _size(history, model, terms, as_sart=as_sart)
    parameters = coefficients + 1 if is_negative_binomial(model) else coefficients  # theta is one more
    aic = -2 * fit.log_likelihood + 2 * parameters
    return Candidate(model, aic, float(chdtrc(cells - coefficients, fit.pearson)), terms, fit)


def _size(history: History, model: str, terms: Terms, *, as_sart: bool) -> tuple[int, int]:
    """The numbers of cells and of coefficients. SART counts those of age groups without events too."""
    if not as_sart:
        return int(terms.is_fitted.sum()), terms.levels.shape[1]
    age_groups = len(history.ages)
    slopes = age_groups if has_slope_for_each_age(model) else 1
    return int((history.person_years > 0).sum()), age_groups + slopes


def _require_a_trend(history: History) -> None:
    if history.times.size < _FEWEST_TIMES:
        raise NoFit(reason("too-few-years", "A trend needs at least 3 years or periods: try --model naive"))
    counts = history.counts.sum(axis=0, keepdims=True)
    person_years = history.person_years.sum(axis=0, keepdims=True)
    if _has_all_events_at_one_end(counts, person_years).any():
        raise NoFit(
            reason("no-finite-trend", "All the events are in the first or the last year, which gives no finite trend")
        )


def _has_all_events_at_one_end(counts: Floats, person_years: Floats) -> Flags:
    """For each row: are they all in its first or its last time with people at risk? Then its slope is infinite."""
    rank = (person_years > 0).cumsum(axis=1)
    is_end = (rank == 1) | (rank == rank[:, -1:])
    has_events = counts > 0
    return np.asarray((has_events.sum(axis=1) == 1) & (has_events & is_end).any(axis=1))


def _terms(history: History, form: str, *, as_sart: bool) -> Terms:
    """An age group without events has no terms, since its level would be minus infinity."""
    has_events = history.counts.sum(axis=1) > 0
    is_fitted = has_events[:, None] & (history.person_years > 0)
    indicators = np.eye(has_events.size)
    levels = indicators[:, has_events]
    if form == "drift":
        slopes = has_events[:, None].astype(float)
    else:
        has_infinite_slope = _has_all_events_at_one_end(history.counts, history.person_years)
        if has_infinite_slope.any() and not as_sart:
            raise NoFit(
                reason(
                    "no-finite-trend",
                    "The age group from {age} has events only in the first or the last year, "
                    "which rules out a slope for each age",
                    age=history.ages[has_infinite_slope][0, 0],
                )
            )
        # In the limit such a group's one filled cell is fitted exactly, and the others are zero.
        is_fitted &= ~has_infinite_slope[:, None] | (history.counts > 0)
        slopes = indicators[:, has_events & ~has_infinite_slope]
    return Terms(
        levels=np.hstack([levels, np.zeros_like(slopes)]),
        slopes=np.hstack([np.zeros_like(levels), slopes]),
        is_fitted=is_fitted,
        central_time=history.times.mean(),
    )
