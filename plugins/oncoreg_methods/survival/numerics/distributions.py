"""Exponential, Weibull, log-logistic and log-normal survival, as ln T = mu + sigma W, and their graphical fit."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit, ndtr, ndtri

from oncoreg import reason
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.survival.numerics.continuous import observed_survival
from oncoreg_methods.survival.numerics.curves import CurveTimes
from oncoreg_methods.survival.numerics.failures import NO_DEATHS
from oncoreg_methods.survival.numerics.patients import Patients

_LARGEST_EXPONENT = 700  # a float holds exp(709) at most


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
        parameters = 1 if self.distribution == "exponential" else 2
        return 2 * parameters - 2 * self.log_likelihood

    @property
    def rate_and_shape(self) -> tuple[float, float]:
        """Lambda and rho, by which the curve is a function of lambda t^rho."""
        return math.exp(min(-self.mu / self.sigma, _LARGEST_EXPONENT)), 1 / self.sigma

    def survival(self, times: Floats) -> Floats:
        return survival(self.distribution, self.mu, self.sigma, times)


def survival(distribution: str, mu: Floats | float, sigma: Floats | float, times: Floats) -> Floats:
    chances: Floats
    with np.errstate(divide="ignore", over="ignore"):
        w = (np.log(times) - mu) / sigma
        if distribution == "loglogistic":
            chances = expit(-w)
        elif distribution == "lognormal":
            chances = ndtr(-w)
        else:
            chances = np.exp(-np.exp(w))
    return chances


def on_straight_line_axes(distribution: str, times: Floats, hazard: Floats) -> tuple[Floats, Floats]:
    """The cumulative hazard by time, on the axes on which this distribution is a straight line."""
    if distribution == "exponential":
        return times, hazard
    with np.errstate(divide="ignore"):
        if distribution == "weibull":
            return np.log(times), np.log(hazard)
        if distribution == "loglogistic":
            return np.log(times), np.log(np.expm1(hazard))
        return np.log(times), ndtri(-np.expm1(-hazard))


def cumulative_hazard(patients: Patients, times: Floats) -> Floats:
    """Nelson-Aalen's."""
    return -np.log(observed_survival(patients, CurveTimes(times, exact_at=times[-1:]), "hazard").survival)


@dataclass(frozen=True)
class HazardPlot:
    """The cumulative hazard at each time of death, to which any of the distributions can be fitted."""

    times: Floats
    hazard: Floats

    @classmethod
    def of(cls, patients: Patients) -> Self:
        times = np.unique(patients.exit[patients.died])
        return cls(times, cumulative_hazard(patients, times) if times.size else np.zeros(0))

    def fit(self, distribution: str) -> Model:
        """Unweighted least squares on the straight-line plot."""
        require_deaths(distribution, self.times.size)
        x, y = on_straight_line_axes(distribution, self.times, self.hazard)
        if not np.isfinite(y).all():
            raise NoFit(reason("nobody-at-risk", "For a time nobody is at risk, so there is no line"))
        if distribution == "exponential":  # its line runs through the origin
            rate = x @ y / (x @ x)
            return Model(distribution, -math.log(rate), 1, r_squared=float(rate**2 * (x @ x) / (y @ y)))
        slope, intercept = np.polyfit(x, y, 1)
        return Model(distribution, -intercept / slope, 1 / slope, r_squared=float(np.corrcoef(x, y)[0, 1] ** 2))


def graphical_fit(distribution: str, patients: Patients) -> Model:
    return HazardPlot.of(patients).fit(distribution)


def require_deaths(distribution: str, times_of_death: int) -> None:
    """Each parameter needs deaths at a time of its own."""
    if not times_of_death:
        raise NoFit(NO_DEATHS)
    if times_of_death < 2 and distribution != "exponential":
        raise NoFit(reason("one-time-of-death", "Two parameters need deaths at two times"))
