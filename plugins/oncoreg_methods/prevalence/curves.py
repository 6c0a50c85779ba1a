"""The survival curves that simulators use, and draws from their uncertainty.

A simulator is a function from one age group's patients (a table with `entry`, `exit` and `died`) to a curve. A curve is
a function of ascending times, a number of draws and a NumPy generator. With no draws it gives the survival at those
times, and otherwise a row of it for each draw.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import polars as pl

from oncoreg_methods.common.arrays import Floats, divided
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.prevalence.options import DISTRIBUTIONS
from oncoreg_methods.survival.common.follow_up import as_patients
from oncoreg_methods.survival.numerics import continuous, distributions
from oncoreg_methods.survival.numerics.curves import CurveTimes, Transform
from oncoreg_methods.survival.numerics.distributions import Model
from oncoreg_methods.survival.numerics.patients import Patients

Curve = Callable[[Floats, int, np.random.Generator], Floats]
Simulator = Callable[[pl.DataFrame], Curve]
_REFITS = 100


@dataclass(frozen=True)
class Parametric:
    model: Model
    patients: Patients | None = None  # to resample, if the fit gives no covariance

    def __call__(self, times: Floats, draws: int, random: np.random.Generator) -> Floats:
        model = self.model
        if not draws or self.covariance is None:
            return model.survival(times)
        mu, log_sigma = random.multivariate_normal(
            [model.mu, np.log(model.sigma)], self.covariance, draws, method="eigh"
        ).T
        return distributions.survival(model.distribution, mu[:, None], np.exp(log_sigma)[:, None], times)

    @cached_property
    def covariance(self) -> Floats | None:
        if self.patients is None:
            return self.model.covariance
        random, size, refits = np.random.default_rng(0), len(self.patients), []
        for _ in range(_REFITS):
            try:
                model = distributions.graphical_fit(
                    self.model.distribution, self.patients[random.integers(size, size=size)]
                )
                refits.append((model.mu, np.log(model.sigma)))
            except NoFit:
                continue
        return np.cov(np.array(refits).T) if len(refits) > 2 else None


@dataclass(frozen=True)
class Stepped:
    """Kaplan-Meier or Nelson-Aalen. Each step is drawn from a beta distribution with its own mean and variance."""

    patients: Patients
    transform: Transform
    tail: str
    _read: dict[bytes, tuple[Floats, Floats]] = field(default_factory=dict)

    def __call__(self, times: Floats, draws: int, random: np.random.Generator) -> Floats:
        if times.tobytes() not in self._read:
            self._read[times.tobytes()] = self._estimate(times)
        survival, variance = self._read[times.tobytes()]
        if not draws:
            return survival
        factor, spread = divided(survival, np.append(1, survival[:-1])), np.diff(variance, prepend=0)
        varies = (spread > 1e-12) & (factor > 0) & (factor < 1)
        size = np.maximum((1 / factor[varies] - 1) / spread[varies], 1)
        factors = np.tile(factor, (draws, 1))
        factors[:, varies] = random.beta(size * factor[varies], size * (1 - factor[varies]), (draws, size.size))
        return factors.cumprod(axis=1)

    def _estimate(self, times: Floats) -> tuple[Floats, Floats]:
        """With the variance of its logarithm."""
        last = self.patients.exit.max()
        reached = np.minimum(times, last)
        curve = continuous.observed_survival(self.patients, CurveTimes(reached, exact_at=reached[-1:]), self.transform)
        survival = curve.survival
        if np.isnan(survival).any():
            raise NoFit("For a time nobody is at risk: widen --follow-up-years")
        variance = np.maximum.accumulate(divided(curve.se, survival) ** 2)
        if times[-1] > last and survival[-1] > 0 and self.tail != "flat":
            if self.tail == "none":
                raise NoFit(f"Follow-up ends after {last:.1f} years: choose a --tail, or a shorter --duration")
            model = _likeliest(self.tail, self.patients)
            survival = survival * divided(model.survival(times), model.survival(reached))
        return survival, variance


def simulators(tail: str) -> dict[str, Simulator]:
    def stepped(transform: Transform, cases: pl.DataFrame) -> Curve:
        return Stepped(as_patients(cases), transform, tail)

    def likeliest(names: tuple[str, ...], cases: pl.DataFrame) -> Curve:
        return Parametric(min((_likeliest(name, as_patients(cases)) for name in names), key=lambda model: model.aic))

    def graphical(name: str, cases: pl.DataFrame) -> Curve:
        patients = as_patients(cases.sort("exit", "died", "entry"))
        return Parametric(distributions.graphical_fit(name, patients), patients)

    return {
        "kaplan-meier": partial(stepped, "product"),
        "formula": partial(stepped, "product"),
        "nelson-aalen": partial(stepped, "hazard"),
        "aic": partial(likeliest, DISTRIBUTIONS),
        **{name: partial(likeliest, (name,)) for name in (*DISTRIBUTIONS, "lognormal")},
        **{f"{name}-graphical": partial(graphical, name) for name in (*DISTRIBUTIONS, "lognormal")},
    }


def empirical(cases: pl.DataFrame) -> Curve:
    """The share of follow-up times, of the dead and the living alike, beyond a time: straight between their ranks."""
    exits = np.sort(cases["exit"].to_numpy())

    def curve(times: Floats, draws: int, random: np.random.Generator) -> Floats:
        return np.where(
            times < exits[0], 1.0, np.interp(times, exits, np.linspace(1, 0, exits.size), right=0) * (exits.size > 1)
        )

    return curve


def _likeliest(name: str, patients: Patients) -> Model:
    from oncoreg_methods.survival.numerics.maximum_likelihood import maximum_likelihood_fit  # slow to import

    return maximum_likelihood_fit(name, patients)
