"""SART's rule for choosing among the four log-linear models, and a guard against runaway trends that it lacks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from oncoreg import Message, message, reason
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.projection.numerics.extrapolation import LARGEST_LOG_RATE
from oncoreg_methods.projection.numerics.forecast import History, recent_sum
from oncoreg_methods.projection.numerics.log_linear import Candidate, has_slope_for_each_age

# The steps of the rule, as the column `selection` names them.
LOWEST_AIC = message("Minimum AIC")
HIGHEST_P = message("Maximum GOF")
LOWEST_AIC_THAT_FITS = message("Minimum AIC among those that fit")
NONE_FITS = message("The model does not fit")

FEW_EVENTS = 20  # in an age group, over the whole base
# Age groups with few events run away if, this many years on, what they add beyond a plausible rise is more than a
# share of the whole count.
_RUNAWAY_YEARS = 10
_PLAUSIBLE_RISE = 10
_RUNAWAY_SHARE = 0.25


def choose(
    candidates: Sequence[Candidate], fit_level: float = 0.05, *, by_aic_alone: bool = False
) -> tuple[Candidate, Message]:
    """The model, and the step of the rule that picked it."""
    usable = [candidate for candidate in candidates if not candidate.failure]
    if not usable:
        raise NoFit(candidates[0].failure)
    lowest_aic = min(usable, key=_rounded_aic)
    fitting = [candidate for candidate in usable if candidate.p > fit_level]
    if not fitting:
        return lowest_aic, NONE_FITS
    if lowest_aic.p > fit_level:
        return lowest_aic, LOWEST_AIC
    if by_aic_alone:
        return min(fitting, key=_rounded_aic), LOWEST_AIC_THAT_FITS
    return max(fitting, key=_rounded_p), HIGHEST_P


def without_runaways(history: History, candidates: Sequence[Candidate]) -> list[Candidate]:
    """Rules out a slope model in which age groups with a handful of events would soon swamp the others."""
    failure = reason("runaway-age-group", "The trend of an age group with few events runs away")
    return [
        replace(candidate, terms=None, fit=None, failure=failure) if _runs_away(history, candidate) else candidate
        for candidate in candidates
    ]


def _runs_away(history: History, candidate: Candidate) -> bool:
    if candidate.terms is None or candidate.fit is None or not has_slope_for_each_age(candidate.model):
        return False
    later_design = candidate.terms.design(history.times[-1:] + _RUNAWAY_YEARS)[:, 0]
    later_rates = np.exp(np.minimum(later_design @ candidate.fit.coefficients, LARGEST_LOG_RATE))
    later_counts = recent_sum(history.person_years) * later_rates
    recent_counts = recent_sum(history.counts)
    has_few_events = (history.counts.sum(axis=1) < FEW_EVENTS) & (recent_counts > 0)
    excess = (later_counts - _PLAUSIBLE_RISE * recent_counts)[has_few_events].clip(0).sum()
    return bool(excess > _RUNAWAY_SHARE * recent_counts.sum())


# Drift and slopes are the same model where only one age group has events. Rounding error must not decide between them.
def _rounded_aic(candidate: Candidate) -> float:
    return round(candidate.aic, 7)


def _rounded_p(candidate: Candidate) -> float:
    return round(candidate.p, 9)
