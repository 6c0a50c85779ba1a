"""SART's four log-linear models of counts by age and time, and its rule for choosing among them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from oncoreg_methods.common import glm
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.glm import Fit
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.projection.forecast import Forecast, History

MODELS = ("negbin-drift", "negbin-slopes", "poisson-drift", "poisson-slopes")  # ties go to the first
LOWEST_AIC, HIGHEST_P, NO_FIT = "Minimum AIC", "Maximum GOF", "The model does not fit"
LOWEST_AIC_THAT_FITS = "Minimum AIC among those that fit"
THIN = 20  # events in an age group
_ENOUGH_FOR_THETA = 30  # degrees of freedom
Rising = Literal["exponential", "linear", "damped"]


@dataclass(frozen=True)
class Terms:
    """Which coefficient is the level of each age group, and which its slope: a row of zeros if it has none."""

    levels: Floats
    slopes: Floats
    cells: NDArray[np.bool_]  # those that are fitted
    origin: float

    def design(self, times: Floats) -> Floats:
        """By age group, time and coefficient."""
        return self.levels[:, None] + self.slopes[:, None] * (times - self.origin)[:, None]


@dataclass(frozen=True)
class Candidate:
    model: str
    aic: float = math.nan
    p: float = math.nan  # of its goodness of fit
    fitted: tuple[Terms, Fit] | None = None
    failure: str | None = None


def candidates(history: History, as_sart: bool = False) -> list[Candidate]:
    """`as_sart` counts the cells and coefficients of age groups without events, and rules no model out."""
    _require_a_trend(history)
    return [candidate(history, model, as_sart) for model in MODELS]


def candidate(history: History, model: str, as_sart: bool = False) -> Candidate:
    family, form = model.split("-")
    try:
        terms = _terms(history, form, as_sart)
        design, exposure = terms.design(history.times)[terms.cells], history.person_years[terms.cells]
        cells, coefficients = design.shape
        if as_sart:
            ages = len(history.ages)
            cells, coefficients = (history.person_years > 0).sum(), ages + (ages if form == "slopes" else 1)
        if cells <= coefficients:
            raise NoFit("Too few cells to fit a trend")
        fit = glm.poisson(design, history.counts[terms.cells], exposure)
        fit = glm.negative_binomial(design, exposure, fit) if family == "negbin" else fit
    except NoFit as reason:
        return Candidate(model, failure=str(reason))
    aic = -2 * fit.log_likelihood + 2 * (coefficients + (family == "negbin"))
    return Candidate(model, aic, float(chdtrc(cells - coefficients, fit.pearson)), (terms, fit))


def without_runaways(history: History, found: Sequence[Candidate]) -> list[Candidate]:
    """Rules out a slope model in which age groups with a handful of events would soon swamp the others."""
    people, recent = history.person_years[:, -5:].sum(axis=1), history.counts[:, -5:].sum(axis=1)
    is_thin, checked = history.counts.sum(axis=1) < THIN, []
    for own in found:
        if own.fitted and own.model.endswith("slopes"):
            terms, fit = own.fitted
            later = people * np.exp(np.minimum(terms.design(history.times[-1:] + 10)[:, 0] @ fit.coefficients, 50))
            if (later - 10 * recent)[is_thin & (recent > 0)].clip(0).sum() > recent.sum() / 4:
                own = replace(own, fitted=None, failure="The trend of an age group with few events runs away")
        checked.append(own)
    return checked


def choose(found: Sequence[Candidate], fit_level: float = 0.05, by_aic_alone: bool = False) -> tuple[Candidate, str]:
    """The model, and the step of the rule that picked it."""
    usable = [candidate for candidate in found if not candidate.failure]
    if not usable:
        raise NoFit(found[0].failure)
    # Two forms are the same model where only one age group has events; rounding must not decide between them.
    best = min(usable, key=lambda candidate: round(candidate.aic, 7))
    fitting = [candidate for candidate in usable if candidate.p > fit_level]
    if best.p > fit_level or not fitting:
        return best, LOWEST_AIC if fitting else NO_FIT
    if by_aic_alone:
        return min(fitting, key=lambda candidate: round(candidate.aic, 7)), LOWEST_AIC_THAT_FITS
    return max(fitting, key=lambda candidate: round(candidate.p, 9)), HIGHEST_P


def forecast(
    history: History,
    candidate: Candidate,
    times: Floats,
    as_sart: bool = False,
    rising: Rising = "exponential",
    damping: float = 0.9,
) -> Forecast:
    if candidate.fitted is None:
        raise NoFit(candidate.failure)
    terms, fit = candidate.fitted
    notes = []
    if candidate.model.startswith("negbin"):
        # The likeliest theta is too large, which makes the limits too narrow.
        if fit.degrees_of_freedom >= _ENOUGH_FOR_THETA:
            fit = glm.with_adjusted_theta(terms.design(history.times)[terms.cells], fit)
        else:
            notes.append("So few cells say little of the overdispersion, and the limits are too narrow")
    root, slopes = fit.root, (terms.slopes @ fit.coefficients)[:, None]
    # After the last base year a rising rate may be held back. `gain` is its logarithm's, and `lever` that by the slope.
    horizon = np.maximum(times - history.times[-1], 0)
    lever = np.broadcast_to(horizon, (len(slopes), times.size))
    if rising == "damped":
        lever = np.where(slopes > 0, damping * (1 - damping**horizon) / (1 - damping), lever)
    gain = slopes * lever
    if rising == "linear":
        gain, lever = np.where(gain > 0, np.log1p(abs(gain)), gain), lever / (1 + np.maximum(gain, 0))
    design = terms.design(times - horizon)
    kept = terms.slopes.sum(axis=1) > 0
    if as_sart:
        kept &= ~_zeroed(terms, fit, history.times[0], candidate.model.endswith("slopes"))
    rates = np.exp(np.minimum(design @ fit.coefficients + gain, 50)) * kept[:, None]
    errors = rates[..., None] * ((design + terms.slopes[:, None] * lever[..., None]) @ root)
    return Forecast(candidate.model, rates, errors, fit.theta, notes)


def _require_a_trend(history: History) -> None:
    if history.times.size < 3:
        raise NoFit("A trend needs at least 3 years or periods: try --model naive")
    if _at_one_end(history.counts.sum(axis=0, keepdims=True), history.person_years.sum(axis=0, keepdims=True)).any():
        raise NoFit("All the events are in the first or the last year, which gives no finite trend")


def _at_one_end(counts: Floats, person_years: Floats) -> NDArray[np.bool_]:
    """For each row, whether all its events are in its first or its last time with people at risk."""
    rank = (person_years > 0).cumsum(axis=1)
    ends = (rank == 1) | (rank == rank[:, -1:])
    return ((counts > 0).sum(axis=1) == 1) & ((counts > 0) & ends).any(axis=1)  # type: ignore[no-any-return]


def _terms(history: History, form: str, as_sart: bool) -> Terms:
    has_events = history.counts.sum(axis=1) > 0
    cells = has_events[:, None] & (history.person_years > 0)
    each = np.eye(has_events.size)
    slopes = has_events[:, None].astype(float)
    if form == "slopes":
        endless = _at_one_end(history.counts, history.person_years)
        if endless.any() and not as_sart:
            raise NoFit(
                f"The age group from {history.ages[endless][0, 0]} has events only in the first or the last year, "
                "which rules out a slope for each age"
            )
        # In the limit such a group's one filled cell is fitted exactly, and the others are zero.
        cells &= ~endless[:, None] | (history.counts > 0)
        slopes = each[:, has_events & ~endless]
    levels = each[:, has_events]
    return Terms(np.hstack([levels, 0 * slopes]), np.hstack([0 * levels, slopes]), cells, history.times.mean())


def _zeroed(terms: Terms, fit: Fit, first_time: float, has_own_slopes: bool) -> NDArray[np.bool_]:
    """The age groups in which SART takes a coefficient for diverging, since it is under 1% of its standard error."""

    def is_small(contrasts: Floats) -> NDArray[np.bool_]:
        return abs(contrasts @ fit.coefficients) < 0.01 * np.linalg.norm(contrasts @ fit.root, axis=1)  # type: ignore[no-any-return]

    of_level = is_small(terms.design(np.array([first_time]))[:, 0])
    return of_level | (is_small(terms.slopes) & (has_own_slopes and len(terms.slopes) > 3))
