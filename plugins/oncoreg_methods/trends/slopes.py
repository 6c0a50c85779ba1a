"""Log-linear trends of a series of rates or counts. This module is slow to import."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, ndtr, ndtri, stdtr, stdtrit
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.linear_model import WLS

from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit


@dataclass(frozen=True)
class Slope:
    """Of the logarithm of the rate, per year."""

    estimate: float
    se: float
    degrees_of_freedom: float
    level: float = float("nan")  # the logarithm of the rate at time 0
    overdispersed: bool = False

    def annual_percent_change(self, confidence: float, quantile: str) -> tuple[float, float, float, float]:
        """The change, its limits, and the p-value of no change."""
        upper_tail = 0.5 + confidence / 2
        ratio = abs(self.estimate) / self.se if self.se > 1e-12 else np.inf if abs(self.estimate) > 1e-10 else 0.0
        if quantile == "t":
            margin, p = (stdtrit(self.degrees_of_freedom, upper_tail), 2 * stdtr(self.degrees_of_freedom, -ratio))
        else:
            margin, p = ndtri(upper_tail), 2 * ndtr(-ratio)
        change, lower, upper = 100 * np.expm1(np.minimum(self.estimate + margin * self.se * np.array([0, -1, 1]), 700))
        return float(change), float(lower), float(upper), float(p)


def _require_a_trend(time: Floats, values: Floats) -> None:
    if len(np.unique(time)) < 3:
        raise NoFit("A trend needs rates for at least 3 years")
    with_events = np.unique(time[values > 0])
    if not with_events.size:
        raise NoFit("No events")
    if with_events.size == 1 and with_events[0] in (time.min(), time.max()):
        raise NoFit("All the events are in the first or the last year, which gives no finite trend")


def _line(time: Floats) -> Floats:
    return np.column_stack([np.ones_like(time), time])


def _converged(model: Any, **settings: object) -> Any:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # the outcome is checked here instead
        try:
            fit = model.fit(tol=1e-10, tol_criterion="params", maxiter=500, **settings)
            if fit.converged and np.isfinite(fit.bse).all():
                return fit
        except (ValueError, np.linalg.LinAlgError):
            pass
    raise NoFit("The model did not converge")


def log_link(time: Floats, rates: Floats) -> Slope:
    """Least squares of the rates themselves on exp(a + b t), as in SART. Years without events are allowed."""
    _require_a_trend(time, rates)
    mean = rates.mean()
    if np.allclose(rates, mean, rtol=1e-12, atol=0):
        return Slope(0.0, 0.0, len(time) - 2, float(np.log(mean)))
    model = GLM(rates / mean, _line(time), families.Gaussian(families.links.Log()))
    fit = _converged(model, start_params=[0.0, 0.0], scale=1.0)
    spread = np.sqrt(fit.deviance / fit.df_resid)
    return Slope(fit.params[1], fit.bse[1] * spread, fit.df_resid, fit.params[0] + np.log(mean))


def log_rates(time: Floats, rates: Floats, se: Floats | None = None) -> Slope:
    """Least squares of the logarithm of the rates; weighted by its inverse variance if `se` is given."""
    _require_a_trend(time, rates)
    if (rates == 0).any():
        raise NoFit("A year without events has no logarithm: use the model sart or poisson")
    fit = WLS(np.log(rates), _line(time), weights=1.0 if se is None else (rates / se) ** 2).fit()
    return Slope(fit.params[1], fit.bse[1], fit.df_resid, fit.params[0])


def age_drift(time: Floats, age: NDArray[np.int32], counts: Floats, person_years: Floats) -> Slope:
    """The Poisson model with a level for each age group and one slope."""
    _require_a_trend(time, counts)
    # An age group without events has no finite level, and says nothing of the slope.
    used = np.isin(age, age[counts > 0]) & (person_years > 0)
    design = np.column_stack([age[used, None] == np.unique(age[used]), time[used] - time.mean()])
    if used.sum() <= design.shape[1]:
        raise NoFit("Too few cells to fit a trend")
    fit = _converged(GLM(counts[used], design, families.Poisson(), exposure=person_years[used]))
    # Yearly totals are tested, since single cells are too sparse for a chi-square.
    years, year_of = np.unique(time[used], return_inverse=True)
    observed, expected = np.bincount(year_of, counts[used]), np.bincount(year_of, fit.mu)
    misfit = chdtrc(len(years) - 2, ((observed - expected) ** 2 / expected).sum())
    return Slope(fit.params[-1], fit.bse[-1], fit.df_resid, overdispersed=bool(misfit < 0.05))
