"""Carries the trends of a fitted log-linear model on to other times."""

from typing import Literal

import numpy as np

from oncoreg import caution
from oncoreg_methods.common import glm
from oncoreg_methods.common.arrays import Flags, Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.projection.numerics.forecast import Forecast, History
from oncoreg_methods.projection.numerics.log_linear import (
    Candidate,
    Terms,
    has_slope_for_each_age,
    is_negative_binomial,
)

Rising = Literal["exponential", "linear", "damped"]
LARGEST_LOG_RATE = 50  # keeps the exponential of a runaway trend finite
_DEGREES_OF_FREEDOM_TO_ADJUST_THETA = 30
# SART takes a coefficient for diverging if it is below this share of its standard error.
_DIVERGING_SHARE = 0.01
_FEWEST_AGE_GROUPS_TO_ZERO_BY_SLOPE = 4


def forecast(
    history: History,
    candidate: Candidate,
    times: Floats,
    *,
    as_sart: bool = False,
    rising: Rising = "exponential",
    damping: float = 0.9,
) -> Forecast:
    """`times` may lie within the base too. After it, `rising` says how a rising rate goes on."""
    terms, fit = candidate.terms, candidate.fit
    if terms is None or fit is None:
        raise NoFit(candidate.failure)
    notes = []
    if is_negative_binomial(candidate.model):
        # The likeliest theta is too large, which makes the limits too narrow.
        if fit.degrees_of_freedom >= _DEGREES_OF_FREEDOM_TO_ADJUST_THETA:
            fit = glm.with_adjusted_theta(terms.design(history.times)[terms.is_fitted], fit)
        else:
            notes.append(
                caution(
                    "overdispersion-uncertain",
                    "So few cells say little of the overdispersion, and the limits are too narrow",
                )
            )
    root = fit.root

    horizon = np.maximum(times - history.times[-1], 0)
    design_within_base = terms.design(times - horizon)
    growth, growth_by_slope = _growth(terms.slopes @ fit.coefficients, horizon, rising, damping)
    is_projected = terms.slopes.sum(axis=1) > 0
    if as_sart:
        is_projected &= ~_zeroed_by_sart(candidate.model, terms, fit, history.times[0])
    log_rates = design_within_base @ fit.coefficients + growth
    rates = np.exp(np.minimum(log_rates, LARGEST_LOG_RATE)) * is_projected[:, None]

    # The delta method, from the derivatives of each log rate by the coefficients.
    derivatives = design_within_base + terms.slopes[:, None] * growth_by_slope[..., None]
    return Forecast(candidate.model, rates, rates[..., None] * (derivatives @ root), fit.theta, notes)


def _growth(slopes: Floats, horizon: Floats, rising: Rising, damping: float) -> tuple[Floats, Floats]:
    """By age group and time: what the log rate gains after the base, and the derivative of that by the slope.

    A falling rate always falls exponentially, so that it stays above zero.
    """
    slopes = slopes[:, None]
    years = np.broadcast_to(horizon, (len(slopes), horizon.size))
    if rising == "damped":
        # The geometric series damping + damping² + ..., with a term for each year.
        years = np.where(slopes > 0, damping * (1 - damping**horizon) / (1 - damping), years)
    growth = slopes * years
    if rising == "linear":
        # Along its tangent, the rate is multiplied by 1 + slope x years.
        return np.where(growth > 0, np.log1p(abs(growth)), growth), years / (1 + np.maximum(growth, 0))
    return growth, years


def _zeroed_by_sart(model: str, terms: Terms, fit: glm.Fit, first_time: float) -> Flags:
    """The age groups in which SART predicts no events, since it takes their level or slope for diverging."""
    root = fit.root

    def seems_to_diverge(contrasts: Floats) -> Flags:
        standard_errors = np.linalg.norm(contrasts @ root, axis=1)
        return np.asarray(abs(contrasts @ fit.coefficients) < _DIVERGING_SHARE * standard_errors)

    levels_at_first_time = terms.design(np.array([first_time]))[:, 0]
    is_zeroed = seems_to_diverge(levels_at_first_time)
    if has_slope_for_each_age(model) and len(terms.slopes) >= _FEWEST_AGE_GROUPS_TO_ZERO_BY_SLOPE:
        is_zeroed |= seems_to_diverge(terms.slopes)
    return is_zeroed
