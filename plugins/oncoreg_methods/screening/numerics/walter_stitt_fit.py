"""Fits Walter and Stitt's model by maximum likelihood, for a given rate of lead time."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import xlogy

from oncoreg import reason
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.screening.numerics.actuarial import ActuarialTable
from oncoreg_methods.screening.numerics.samples import Sample
from oncoreg_methods.screening.numerics.walter_stitt import Model, Variant, alive_after_lead_time

LogLikelihood = Callable[[Model], float]

_THRESHOLDS = np.arange(0.25, 2.01, 0.125)  # those that are tried, in mean lead times
_LOG_THETA_BOUNDS = (-14.0, 5.0)
_LOG_RATIO_BOUNDS = (-7, 7)
_HIGHEST_LOG_THETA = 4.0  # a hazard of 55 a year, which is death as soon as the lead time ends

# Of the logarithms of the parameters.
_SLOPE_STEP = 1e-5
_CURVATURE_STEP = 1e-3
_LEAST_INFORMATION = 0.02  # with less in some direction, the likelihood counts as flat
_LARGEST_VARIANCE = 0.5  # with a threshold. It leaves a parameter in doubt by a factor of four

_NEEDS_CAUSES = reason("correction-needs-causes", "The threshold variants need causes of death")
_LEAD_TIME_TOO_LONG = reason(
    "no-fit-for-lead-time", "They die as fast as the lead time runs out: it is too long for these data"
)


@dataclass(frozen=True)
class Fit:
    model: Model
    likelihood: LogLikelihood | None = None  # there is none to maximise if nobody died

    @property
    def log_likelihood(self) -> float:
        return self.likelihood(self.model) if self.likelihood else 0.0

    @property
    def theta_se(self) -> float:
        """By the delta method."""
        return math.nan if self.covariance is None else float(self.model.theta * self.covariance[0, 0] ** 0.5)

    @cached_property
    def covariance(self) -> Floats | None:
        """Of the logarithms of theta and of any ratio, or None where the data do not settle them."""
        model, likelihood = self.model, self.likelihood
        if likelihood is None:
            return None
        parameters = [model.theta] if model.variant == "plain" else [model.theta, model.ratio]
        with np.errstate(all="ignore"):
            information = _information(lambda logs: likelihood(_with_parameters(model, logs)), np.log(parameters))
        if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] <= _LEAST_INFORMATION:
            return None
        covariance = np.asarray(np.linalg.inv(information), float)
        if model.variant == "plain":
            return covariance
        is_threshold_inside_range = _THRESHOLDS[1] <= model.threshold * model.rate <= _THRESHOLDS[-2]
        is_settled = is_threshold_inside_range and covariance.diagonal().max() <= _LARGEST_VARIANCE
        return covariance if is_settled else None

    def limits(self, times: Floats, z: float) -> tuple[Floats, Floats]:
        """Of corrected survival, by the delta method on the log-log scale. A threshold is taken as known."""
        if self.covariance is None:
            return np.full(times.size, np.nan), np.full(times.size, np.nan)

        def log_log(model: Model) -> Floats:
            return np.asarray(np.log(-np.log(model.corrected(times))))

        step = math.exp(_SLOPE_STEP)
        moved_models = [replace(self.model, theta=self.model.theta * step)]
        if self.model.variant != "plain":
            moved_models.append(replace(self.model, ratio=self.model.ratio * step))
        with np.errstate(all="ignore"):
            estimate = log_log(self.model)
            slopes = np.array([(log_log(moved) - estimate) / _SLOPE_STEP for moved in moved_models])
            margin = z * np.sqrt((slopes * (self.covariance @ slopes)).sum(axis=0))
            return np.exp(-np.exp(estimate + margin)), np.exp(-np.exp(estimate - margin))


def fit_walter_stitt(sample: Sample, rate: float, variant: Variant = "plain") -> Fit:
    """The rate is never fitted too: the model is symmetric in it and theta, so no data can tell them apart."""
    if not sample.deaths:
        return Fit(Model(rate, theta=0.0))
    if variant != "plain" and sample.life_table is not None:
        raise NoFit(_NEEDS_CAUSES)
    if variant == "plain" and sample.edges is None:
        likelihood = _individual_likelihood(sample)
    else:
        likelihood = _grouped_likelihood(sample.actuarial_table)
    with np.errstate(all="ignore"):
        model = _best_plain_model(likelihood, rate)
        if variant != "plain":
            model = _best_threshold_model(likelihood, replace(model, variant=variant))
    return Fit(model, likelihood)


def _individual_likelihood(sample: Sample) -> LogLikelihood:
    """Of the plain model. With a life table, theta is an excess over the population's hazard."""
    patients = sample.patients
    expected_hazard: Floats | float = 0.0
    if sample.life_table is not None:
        expected_hazard = sample.life_table.lines(patients).hazard(patients.exit, just_before=True)[patients.died]

    def log_likelihood(model: Model) -> float:
        after_lead_time = alive_after_lead_time(patients.exit, model.theta, model.rate)
        survival = np.exp(-model.rate * patients.exit) + after_lead_time
        hazard_at_deaths = model.theta * (after_lead_time / survival)[patients.died]
        return float(np.log(survival).sum() + np.log(hazard_at_deaths + expected_hazard).sum())

    return log_likelihood


def _grouped_likelihood(table: ActuarialTable) -> LogLikelihood:
    """The deaths of each interval are binomial."""
    survivors = table.effective_at_risk - table.deaths

    def log_likelihood(model: Model) -> float:
        survival = model.observed(table.edges)
        chance_to_live = (survival[1:] / survival[:-1]).clip(1e-300, 1 - 1e-15)  # so that both logarithms are finite
        return float((xlogy(table.deaths, 1 - chance_to_live) + xlogy(survivors, chance_to_live)).sum())

    return log_likelihood


def _best_plain_model(likelihood: LogLikelihood, rate: float) -> Model:
    def loss(log_theta: float) -> float:
        return -likelihood(Model(rate, math.exp(log_theta)))

    log_theta = minimize_scalar(loss, bounds=_LOG_THETA_BOUNDS, options={"xatol": 1e-7}).x
    if log_theta > _HIGHEST_LOG_THETA:
        raise NoFit(_LEAD_TIME_TOO_LONG)
    return Model(rate, math.exp(log_theta))


def _best_threshold_model(likelihood: LogLikelihood, start: Model) -> Model:
    """By the profile likelihood of the threshold."""

    def best_at(threshold: float) -> Model:
        model = replace(start, threshold=threshold)

        def loss(logs: Floats) -> float:
            return -likelihood(_with_parameters(model, logs))

        best = minimize(loss, [math.log(model.theta), 0.0], bounds=[_LOG_THETA_BOUNDS, _LOG_RATIO_BOUNDS])
        return _with_parameters(model, best.x)

    return max(map(best_at, _THRESHOLDS / start.rate), key=likelihood)


def _with_parameters(model: Model, logs: Floats) -> Model:
    """From the logarithms of theta and, with a threshold, of the ratio."""
    if model.variant == "plain":
        return replace(model, theta=math.exp(logs[0]))
    return replace(model, theta=math.exp(logs[0]), ratio=math.exp(logs[1]))


def _information(log_likelihood: Callable[[Floats], float], point: Floats) -> Floats:
    """The observed information: minus the second derivatives, by central differences."""

    def curvature(first: Floats, second: Floats) -> float:
        corners = [(-1, -1), (-1, 1), (1, -1), (1, 1)]
        difference = sum(a * b * log_likelihood(point + a * first + b * second) for a, b in corners)
        return difference / (4 * _CURVATURE_STEP**2)

    steps = _CURVATURE_STEP * np.eye(point.size)
    return -np.array([[curvature(first, second) for first in steps] for second in steps])
