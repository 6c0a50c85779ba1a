"""Exponential, Weibull, log-logistic and log-normal survival, as ln T = mu + sigma W."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtr, ndtri

from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.survival import continuous
from oncoreg_methods.survival.patients import Patients


@dataclass(frozen=True)
class Model:
    distribution: str
    mu: float
    sigma: float
    log_likelihood: float = math.nan
    covariance: Floats | None = None  # of mu and ln sigma
    r_squared: float = math.nan

    @property
    def aic(self) -> float:
        return 2 * (1 if self.distribution == "exponential" else 2) - 2 * self.log_likelihood

    @property
    def rate_and_shape(self) -> tuple[float, float]:
        """Lambda and rho, by which the curve is a function of lambda t^rho."""
        return math.exp(min(-self.mu / self.sigma, 700)), 1 / self.sigma

    def survival(self, times: Floats) -> Floats:
        return survival(self.distribution, self.mu, self.sigma, times)


def survival(distribution: str, mu: Floats | float, sigma: Floats | float, times: Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        w = (np.log(times) - mu) / sigma
        chances: Floats = {"loglogistic": expit, "lognormal": ndtr}.get(distribution, lambda v: np.exp(-np.exp(-v)))(-w)
    return chances


def straightened(distribution: str, times: Floats, hazard: Floats) -> tuple[Floats, Floats]:
    """The cumulative hazard by time, on the axes on which this distribution is a straight line."""
    if distribution == "exponential":
        return times, hazard
    with np.errstate(divide="ignore"):
        heights = {
            "weibull": np.log(hazard),
            "loglogistic": np.log(np.expm1(hazard)),
            "lognormal": ndtri(-np.expm1(-hazard)),
        }
        return np.log(times), heights[distribution]


def cumulative_hazard(patients: Patients, times: Floats) -> Floats:
    """Nelson-Aalen's."""
    reading = continuous.Reading(times, exact_at=times[-1:])
    return -np.log(continuous.observed(patients, reading, "hazard").survival)


def graphical(distribution: str, patients: Patients) -> Model:
    """Unweighted least squares on the straight-line plot, with a point for each time of death."""
    times = death_times(distribution, patients)
    x, y = straightened(distribution, times, cumulative_hazard(patients, times))
    if not np.isfinite(y).all():
        raise NoFit("For a time nobody is at risk, so there is no line")
    if distribution == "exponential":
        rate = x @ y / (x @ x)
        return Model(distribution, -math.log(rate), 1, r_squared=float(rate**2 * (x @ x) / (y @ y)))
    slope, intercept = np.polyfit(x, y, 1)
    return Model(distribution, -intercept / slope, 1 / slope, r_squared=float(np.corrcoef(x, y)[0, 1] ** 2))


def death_times(distribution: str, patients: Patients) -> Floats:
    times = np.unique(patients.exit[patients.died])
    if not times.size:
        raise NoFit("No deaths")
    if times.size < 2 and distribution != "exponential":
        raise NoFit("Two parameters need deaths at two times")
    return times
