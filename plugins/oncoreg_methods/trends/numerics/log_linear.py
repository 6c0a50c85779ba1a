"""Log-linear trends of a series of rates or counts. This module is slow to import."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.linear_model import WLS

from oncoreg import reason
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.trends.common.notes import FEWEST_YEARS, NO_EVENTS, TOO_FEW_YEARS
from oncoreg_methods.trends.numerics.percent_change import PercentChange, percent_change

# An error or a slope below these is only rounding.
_NEGLIGIBLE_SE = 1e-12
_NEGLIGIBLE_SLOPE = 1e-10
_LEVEL_OF_DISPERSION_TEST = 0.05


@dataclass(frozen=True)
class Slope:
    """Of the logarithm of the rate, per year."""

    estimate: float
    se: float
    degrees_of_freedom: float
    intercept: float = math.nan  # the logarithm of the rate at time 0
    is_overdispersed: bool = False

    def annual_percent_change(self, confidence: float, quantile: str) -> PercentChange:
        """`quantile` is t or z."""
        return percent_change(
            self.estimate,
            self.se,
            statistic=self._statistic,
            confidence=confidence,
            degrees_of_freedom=self.degrees_of_freedom if quantile == "t" else None,
        )

    @property
    def _statistic(self) -> float:
        if self.se > _NEGLIGIBLE_SE:
            return abs(self.estimate) / self.se
        # An exact fit leaves no doubt, either that there is a change or that there is none.
        return math.inf if abs(self.estimate) > _NEGLIGIBLE_SLOPE else 0.0


def log_link(times: Floats, rates: Floats) -> Slope:
    """Least squares of the rates themselves on exp(a + b t), as in SART. Years without events are allowed."""
    _require_a_trend(times, rates)
    mean = rates.mean()
    if np.allclose(rates, mean, rtol=1e-12, atol=0):
        return Slope(0.0, 0.0, len(times) - 2, float(np.log(mean)))
    # With the rates relative to their mean, a flat line at zero is a good start, whatever their size.
    model = GLM(rates / mean, _design_of_line(times), families.Gaussian(families.links.Log()))
    # The scale is fixed while fitting, since an exact fit would make it zero. It is put into the error afterwards.
    fit = _converged_fit(model, start_params=[0.0, 0.0], scale=1.0)
    residual_sd = np.sqrt(fit.deviance / fit.df_resid)
    return Slope(fit.params[1], fit.bse[1] * residual_sd, fit.df_resid, fit.params[0] + np.log(mean))


def log_rates(times: Floats, rates: Floats, se: Floats | None = None) -> Slope:
    """Least squares of the logarithm of the rates; weighted by its inverse variance if `se` is given."""
    _require_a_trend(times, rates)
    if (rates == 0).any():
        raise NoFit(reason("zero-rate", "A year without events has no logarithm: use the model sart or poisson"))
    weights = 1.0 if se is None else (rates / se) ** 2
    fit = WLS(np.log(rates), _design_of_line(times), weights=weights).fit()
    return Slope(fit.params[1], fit.bse[1], fit.df_resid, fit.params[0])


def age_drift(times: Floats, ages: NDArray[np.int32], counts: Floats, person_years: Floats) -> Slope:
    """The Poisson model with a level for each age group and one slope (Clayton and Schifflers 1987)."""
    _require_a_trend(times, counts)
    # An age group without events has no finite level, and says nothing of the slope.
    used = np.isin(ages, ages[counts > 0]) & (person_years > 0)
    is_of_age_group = ages[used, None] == np.unique(ages[used])
    design = np.column_stack([is_of_age_group, times[used] - times.mean()])
    if used.sum() <= design.shape[1]:
        raise NoFit(reason("too-few-cells", "Too few cells to fit a trend"))
    fit = _converged_fit(GLM(counts[used], design, families.Poisson(), exposure=person_years[used]))
    is_overdispersed = _is_overdispersed(times[used], counts[used], fit.mu)
    return Slope(fit.params[-1], fit.bse[-1], fit.df_resid, is_overdispersed=is_overdispersed)


def _is_overdispersed(times: Floats, counts: Floats, means: Floats) -> bool:
    """Yearly totals are tested, since single cells are too sparse for a chi-square."""
    years, year_of_cell = np.unique(times, return_inverse=True)
    observed = np.bincount(year_of_cell, counts)
    expected = np.bincount(year_of_cell, means)
    p = chdtrc(len(years) - 2, ((observed - expected) ** 2 / expected).sum())
    return bool(p < _LEVEL_OF_DISPERSION_TEST)


def _require_a_trend(times: Floats, values: Floats) -> None:
    if len(np.unique(times)) < FEWEST_YEARS:
        raise NoFit(TOO_FEW_YEARS)
    times_with_events = np.unique(times[values > 0])
    if not times_with_events.size:
        raise NoFit(NO_EVENTS)
    if times_with_events.size == 1 and times_with_events[0] in (times.min(), times.max()):
        raise NoFit(
            reason("no-finite-trend", "All the events are in the first or the last year, which gives no finite trend")
        )


def _design_of_line(times: Floats) -> Floats:
    return np.column_stack([np.ones_like(times), times])


def _converged_fit(model: Any, **settings: object) -> Any:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # the outcome is checked here instead
        try:
            fit = model.fit(tol=1e-10, tol_criterion="params", maxiter=500, **settings)
            if fit.converged and np.isfinite(fit.bse).all():
                return fit
        except (ValueError, np.linalg.LinAlgError):
            pass
    raise NoFit(reason("not-converged", "The model did not converge"))
