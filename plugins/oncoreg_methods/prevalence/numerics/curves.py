"""The survival curves that simulators use, and draws from their uncertainty.

A curve is a function of ascending times, a number of draws and a NumPy generator. With no draws it gives the survival
at those times. With some it may give a row of it for each draw. Plugins write such curves too: see docs/prevalence.md.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from oncoreg import reason
from oncoreg_methods.common.arrays import Floats, divided
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.survival.numerics import continuous, distributions
from oncoreg_methods.survival.numerics.curves import CurveTimes, Transform
from oncoreg_methods.survival.numerics.distributions import Model
from oncoreg_methods.survival.numerics.patients import Patients

Curve = Callable[[Floats, int, np.random.Generator], Floats]

_BOOTSTRAP_SAMPLES = 100
_BOOTSTRAP_SEED = 0  # the covariance belongs to the fit, and so does not depend on --seed
_FEWEST_REFITS = 3  # for the covariance of two parameters
_SMALLEST_VARIANCE = 1e-12  # of a step; less is a rounding error


@dataclass(frozen=True)
class ParametricCurve:
    """A distribution. Its mu and ln sigma are drawn from a normal one, or stay fixed if they have no covariance."""

    model: Model
    bootstrap_from: Patients | None = None  # for a graphical fit, which has no covariance of its own

    def __call__(self, times: Floats, draws: int, random: np.random.Generator) -> Floats:
        model = self.model
        if not draws or self._covariance is None:
            return model.survival(times)
        estimates = [model.mu, np.log(model.sigma)]
        mu, log_sigma = random.multivariate_normal(estimates, self._covariance, draws, method="eigh").T
        return distributions.survival(model.distribution, mu[:, None], np.exp(log_sigma)[:, None], times)

    @cached_property
    def _covariance(self) -> Floats | None:
        if self.bootstrap_from is None:
            return self.model.covariance
        return _bootstrap_covariance(self.model.distribution, self.bootstrap_from)


@dataclass(frozen=True)
class StepCurve:
    """Kaplan-Meier or Nelson-Aalen. Each step is drawn from a beta distribution with its own mean and variance."""

    patients: Patients
    transform: Transform
    tail: str  # how it goes on after the last exit: none, flat, or the name of a distribution
    _estimates_by_times: dict[bytes, tuple[Floats, Floats]] = field(default_factory=dict)

    def __call__(self, times: Floats, draws: int, random: np.random.Generator) -> Floats:
        key = times.tobytes()
        if key not in self._estimates_by_times:
            self._estimates_by_times[key] = self._estimate(times)
        survival, variance_of_log = self._estimates_by_times[key]
        return _draw_steps(survival, variance_of_log, draws, random) if draws else survival

    def _estimate(self, times: Floats) -> tuple[Floats, Floats]:
        """Survival, and the variance of its logarithm."""
        last_exit = self.patients.exit.max()
        followed = np.minimum(times, last_exit)
        curve = continuous.observed_survival(
            self.patients, CurveTimes(followed, exact_at=followed[-1:]), self.transform
        )
        if np.isnan(curve.survival).any():
            raise NoFit(reason("gap-in-period", "For a time nobody is at risk: widen --follow-up-years"))
        # Where survival has reached zero it has no such variance, and the last one stands.
        variance_of_log = np.maximum.accumulate(divided(curve.se, curve.survival) ** 2)
        if times[-1] <= last_exit or curve.survival[-1] == 0 or self.tail == "flat":
            return curve.survival, variance_of_log
        if self.tail == "none":
            raise NoFit(
                reason(
                    "curve-too-short",
                    "Follow-up ends after {years:.1f} years: choose a --tail, or a shorter --duration",
                    years=last_exit,
                )
            )
        since_last_exit = divided(self._tail_model.survival(times), self._tail_model.survival(followed))
        return curve.survival * since_last_exit, variance_of_log

    @cached_property
    def _tail_model(self) -> Model:
        return fit_by_likelihood(self.tail, self.patients)


def fit_by_likelihood(distribution: str, patients: Patients) -> Model:
    # It imports lifelines, which is slow to load, and which the other curves do not need.
    from oncoreg_methods.survival.numerics.maximum_likelihood import maximum_likelihood_fit

    return maximum_likelihood_fit(distribution, patients)


def survival_since(patients: Patients, starts: Floats, ends: Floats) -> Floats:
    """S(end) / S(start) on the Kaplan-Meier curve of the patients, which stays flat after their follow-up ends."""
    times = np.union1d(starts, ends)
    survival = continuous.observed_survival(patients, CurveTimes(times, exact_at=times[-1:])).survival
    survival = np.fmin.accumulate(np.append(1, survival))[1:]  # fmin passes over the NaN beyond follow-up
    return divided(survival[times.searchsorted(ends)], survival[times.searchsorted(starts)])


def _draw_steps(survival: Floats, variance_of_log: Floats, draws: int, random: np.random.Generator) -> Floats:
    """A matrix of draws by times. The chances of surviving from each time to the next are independent."""
    chance = divided(survival, np.append(1, survival[:-1]))
    variance = np.diff(variance_of_log, prepend=0)
    varies = (variance > _SMALLEST_VARIANCE) & (chance > 0) & (chance < 1)
    # The logarithm of a proportion p of n patients has the variance (1 - p) / (n p). This solves that for n.
    patients = np.maximum((1 / chance[varies] - 1) / variance[varies], 1)
    chances = np.tile(chance, (draws, 1))
    chances[:, varies] = random.beta(patients * chance[varies], patients * (1 - chance[varies]), (draws, patients.size))
    return chances.cumprod(axis=1)


def _bootstrap_covariance(distribution: str, patients: Patients) -> Floats | None:
    """Of the mu and ln sigma of a graphical fit."""
    random = np.random.default_rng(_BOOTSTRAP_SEED)
    refits = []
    for _ in range(_BOOTSTRAP_SAMPLES):
        sample = patients[random.integers(len(patients), size=len(patients))]
        try:
            model = distributions.graphical_fit(distribution, sample)
        except NoFit:
            continue
        refits.append((model.mu, np.log(model.sigma)))
    return np.cov(np.array(refits).T) if len(refits) >= _FEWEST_REFITS else None
