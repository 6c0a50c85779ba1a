"""Fits a distribution of survival times by maximum likelihood, with lifelines. Slow to import."""

import math
import warnings
from dataclasses import dataclass
from typing import Any, Self

import lifelines
import numpy as np
from lifelines.exceptions import ConvergenceError

from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.survival.numerics.distributions import Model, require_deaths
from oncoreg_methods.survival.numerics.failures import NO_CONVERGENCE
from oncoreg_methods.survival.numerics.patients import Patients

# Each fitter, and the parameters that it starts from: those of a life of about one unit.
_FITTERS = {
    "exponential": (lifelines.ExponentialFitter, [1.0]),
    "weibull": (lifelines.WeibullFitter, [1.0, 1.0]),
    "loglogistic": (lifelines.LogLogisticFitter, [1.0, 1.0]),
    "lognormal": (lifelines.LogNormalFitter, [0.0, 1.0]),
}


@dataclass(frozen=True)
class DistinctTimes:
    """Patients with the same follow-up as one weighted row, to which any of the distributions can be fitted."""

    exit: Floats
    died: Floats
    entry: Floats
    weights: Floats

    @classmethod
    def of(cls, patients: Patients) -> Self:
        follow_up = np.column_stack([patients.exit, patients.died, patients.entry])
        rows, counts = np.unique(follow_up, axis=0, return_counts=True)
        weights = counts.astype(float)
        if len(rows) == 1:  # lifelines takes one row for a bare number, so it gets two halves
            rows, weights = rows.repeat(2, axis=0), weights.repeat(2) / 2
        exit, died, entry = rows.T
        return cls(exit, died, entry, weights)

    def fit(self, distribution: str) -> Model:
        require_deaths(distribution, np.unique(self.exit[self.died > 0]).size)
        deaths = self.weights @ self.died
        # In units of the mean life, every fit starts near its end.
        mean_life = float(self.weights @ (self.exit - self.entry) / deaths)
        fitter = self._fitted(distribution, unit=mean_life)
        mu, sigma, covariance = _location_and_scale(distribution, fitter)
        if not (np.isfinite(covariance).all() and covariance[0, 0] > 0 and covariance[1, 1] >= 0):
            raise NoFit(NO_CONVERGENCE)
        log_likelihood = fitter.log_likelihood_ - deaths * math.log(mean_life)  # in years again
        return Model(distribution, mu + math.log(mean_life), sigma, float(log_likelihood), covariance)

    def _fitted(self, distribution: str, unit: float) -> Any:
        fitter_class, start = _FITTERS[distribution]
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # the outcome is checked instead
            try:
                return fitter_class().fit(
                    self.exit / unit,
                    self.died,
                    timeline=[1.0],
                    entry=self.entry / unit if self.entry.any() else None,
                    weights=self.weights,
                    initial_point=np.array(start),
                    fit_options={"ftol": 1e-14},
                )
            except (ConvergenceError, ValueError, np.linalg.LinAlgError):
                raise NoFit(NO_CONVERGENCE) from None


def maximum_likelihood_fit(distribution: str, patients: Patients) -> Model:
    return DistinctTimes.of(patients).fit(distribution)


def _location_and_scale(distribution: str, fitter: Any) -> tuple[float, float, Floats]:
    """From lifelines' parameters to mu and sigma, and by the delta method to the covariance of mu and ln sigma."""
    parameters, covariance = fitter.params_.to_numpy(), fitter.variance_matrix_.to_numpy()
    if distribution == "exponential":
        (scale,) = parameters
        return math.log(scale), 1.0, np.diag([covariance[0, 0] / scale**2, 0])
    if distribution == "lognormal":
        mu, sigma = parameters
        derivatives = np.array([1, 1 / sigma])
    else:
        scale, shape = parameters
        mu, sigma = math.log(scale), 1 / shape
        derivatives = np.array([1 / scale, -1 / shape])
    return float(mu), float(sigma), covariance * np.outer(derivatives, derivatives)
