"""Fits a distribution by maximum likelihood, with lifelines. Slow to import."""

import math
import warnings
from typing import Any

import lifelines
import numpy as np
from lifelines.exceptions import ConvergenceError

from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.survival.distributions import Model, death_times
from oncoreg_methods.survival.patients import Patients

_FITTERS = {
    "exponential": lifelines.ExponentialFitter,
    "weibull": lifelines.WeibullFitter,
    "loglogistic": lifelines.LogLogisticFitter,
    "lognormal": lifelines.LogNormalFitter,
}


def likeliest(distribution: str, patients: Patients) -> Model:
    death_times(distribution, patients)
    rows, counts = np.unique(
        np.column_stack([patients.exit, patients.died, patients.entry]), axis=0, return_counts=True
    )
    weights = counts.astype(float)
    if len(rows) == 1:  # lifelines takes one row for a bare number, so it gets two halves
        rows, weights = rows.repeat(2, axis=0), weights.repeat(2) / 2
    exit, died, entry = rows.T
    # In units of the mean life, every fit starts near its end.
    unit = float(weights @ (exit - entry) / (weights @ died))
    start = {"exponential": [1.0], "lognormal": [0.0, 1.0]}.get(distribution, [1.0, 1.0])
    fitter = _FITTERS[distribution]()
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # the outcome is checked here instead
        try:
            fitter.fit(
                exit / unit,
                died,
                timeline=[1.0],
                entry=entry / unit if entry.any() else None,
                weights=weights,
                initial_point=np.array(start),
                fit_options={"ftol": 1e-14},
            )
        except (ConvergenceError, ValueError, np.linalg.LinAlgError):
            raise NoFit("The model did not converge") from None
    mu, sigma, covariance = _location_and_scale(distribution, fitter)
    if not (np.isfinite(covariance).all() and covariance[0, 0] > 0 and covariance[1, 1] >= 0):
        raise NoFit("The model did not converge")
    log_likelihood = fitter.log_likelihood_ - weights @ died * math.log(unit)
    return Model(distribution, mu + math.log(unit), sigma, float(log_likelihood), covariance)


def _location_and_scale(distribution: str, fitter: Any) -> tuple[float, float, Floats]:
    values, covariance = fitter.params_.to_numpy(), fitter.variance_matrix_.to_numpy()
    if distribution == "exponential":
        return math.log(values[0]), 1.0, np.diag([covariance[0, 0] / values[0] ** 2, 0])
    if distribution == "lognormal":
        mu, sigma, slopes = values[0], values[1], np.array([1, 1 / values[1]])
    else:
        mu, sigma, slopes = math.log(values[0]), 1 / values[1], np.array([1, -1]) / values
    return float(mu), float(sigma), covariance * np.outer(slopes, slopes)
