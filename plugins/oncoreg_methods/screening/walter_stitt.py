"""Walter and Stitt's correction: no deaths during the lead time, and a constant hazard after it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import exprel, xlogy

from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.screening.samples import Grouped, Sample

Variant = Literal["plain", "lead", "sojourn"]
_THRESHOLDS = np.arange(0.25, 2.01, 0.125)  # in mean lead times
_BOUNDS = (-14.0, 5.0)  # of a logarithm


def _overlap(first: float, second: float, times: Floats) -> Floats:
    """The integral of exp(-first y - second (t - y)) over y from 0 to t, also where the two are equal."""
    return np.asarray(times * np.exp(-min(first, second) * times) * exprel(-abs(first - second) * times))


def total_survival(times: Floats, theta: float, rate: float) -> Floats:
    return np.exp(-rate * times) + rate * _overlap(rate, theta, times)


@dataclass(frozen=True)
class Fit:
    """Beyond the `threshold` of lead time or sojourn, the hazard is `ratio` times theta."""

    rate: float
    theta: float
    variant: Variant = "plain"
    ratio: float = 1.0
    threshold: float = 0.0
    log_likelihood: float = math.nan
    covariance: Floats | None = None  # of the logarithms of theta and the ratio

    def observed(self, times: Floats) -> Floats:
        """Survival from detection, lead time included."""
        rate, theta, other, threshold = self.rate, self.theta, self.ratio * self.theta, self.threshold
        beyond, early = (times - threshold).clip(0), np.minimum(times, threshold)
        gain = total_survival(beyond, other, rate) - total_survival(beyond, theta, rate)
        if self.variant == "sojourn":  # a shorter lead time may also belong to a long sojourn
            gain += rate * (
                np.exp(-other * beyond) * _overlap(0, other, early)
                - np.exp(-theta * beyond) * _overlap(0, theta, early)
            )
        return total_survival(times, theta, rate) + math.exp(-rate * threshold) * gain

    def corrected(self, times: Floats) -> Floats:
        reach = self.rate * self.threshold
        share = math.exp(-reach) * (1 + reach * (self.variant == "sojourn"))
        return (1 - share) * np.exp(-self.theta * times) + share * np.exp(-self.ratio * self.theta * times)

    def limits(self, times: Floats, z: float) -> tuple[Floats, Floats]:
        """From the observed information, on the log-log scale. A threshold is taken as known."""
        if self.covariance is None:
            return times * np.nan, times * np.nan
        step = math.exp(1e-5)
        moved = [self, replace(self, theta=self.theta * step), replace(self, ratio=self.ratio * step)]
        with np.errstate(all="ignore"):
            scale = np.log(-np.log([own.corrected(times) for own in moved]))
            slopes = ((scale[1:] - scale[0]) / 1e-5)[: len(self.covariance)]
            margin = z * np.sqrt((slopes * (self.covariance @ slopes)).sum(axis=0))
            return np.exp(-np.exp(scale[0] + margin)), np.exp(-np.exp(scale[0] - margin))


def fit(sample: Sample, rate: float, variant: Variant = "plain") -> Fit:
    patients = sample.patients
    if not patients.died.any():
        return Fit(rate, 0.0, log_likelihood=0.0)
    if variant != "plain" and sample.table:
        raise NoFit("The threshold variants need causes of death")
    expected = (
        sample.table.lines(patients).hazard(patients.exit, just_before=True)[patients.died] if sample.table else 0.0
    )

    def individual(model: Fit) -> float:
        overlap = rate * _overlap(rate, model.theta, patients.exit)
        survival = np.exp(-rate * patients.exit) + overlap
        hazard = model.theta * (overlap / survival)[patients.died]
        return float(np.log(survival).sum() + np.log(hazard + expected).sum())

    likelihood = individual if sample.edges is None and variant == "plain" else _grouped(sample.grouped)
    with np.errstate(all="ignore"):
        best = minimize_scalar(lambda x: -likelihood(Fit(rate, math.exp(x))), bounds=_BOUNDS, options={"xatol": 1e-7})
        model, point = Fit(rate, math.exp(best.x)), np.array([best.x])
        if best.x > _BOUNDS[1] - 1:
            raise NoFit("They die as fast as the lead time runs out: it is too long for these data")
        if variant != "plain":
            model = max(
                (
                    _with_threshold(replace(model, variant=variant, threshold=own / rate), likelihood)
                    for own in _THRESHOLDS
                ),
                key=likelihood,
            )
            point = np.log([model.theta, model.ratio])
        covariance = _covariance(lambda x: likelihood(_moved(model, x)), point)
    is_at_bound = model.threshold * rate < _THRESHOLDS[1] or model.threshold * rate > _THRESHOLDS[-2]
    if variant != "plain" and covariance is not None and (is_at_bound or covariance.diagonal().max() > 0.5):
        covariance = None
    return replace(model, log_likelihood=likelihood(model), covariance=covariance)


def _grouped(rows: Grouped) -> Callable[[Fit], float]:
    def likelihood(model: Fit) -> float:
        survival = model.observed(rows.edges)
        lives = (survival[1:] / survival[:-1]).clip(1e-300, 1 - 1e-15)
        return float((xlogy(rows.deaths, 1 - lives) + xlogy(rows.exposed - rows.deaths, lives)).sum())

    return likelihood


def _moved(model: Fit, logarithms: Floats) -> Fit:
    return replace(model, theta=math.exp(logarithms[0]), ratio=math.exp(logarithms[1:].sum()))


def _with_threshold(model: Fit, likelihood: Callable[[Fit], float]) -> Fit:
    def loss(logarithms: Floats) -> float:
        return -likelihood(_moved(model, logarithms))

    best = minimize(loss, [math.log(model.theta), 0.0], bounds=[_BOUNDS, (-7, 7)])
    return _moved(model, best.x)


def _covariance(likelihood: Callable[[Floats], float], point: Floats) -> Floats | None:
    """None where the likelihood is flat in some direction, as at a bound."""
    steps = 1e-3 * np.eye(point.size)
    information = np.array(
        [
            [
                sum(-a * b * likelihood(point + a * one + b * other) for a in (-1, 1) for b in (-1, 1)) / 4e-6
                for one in steps
            ]
            for other in steps
        ]
    )
    is_sound = np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > 0.02
    return np.linalg.inv(information) if is_sound else None
