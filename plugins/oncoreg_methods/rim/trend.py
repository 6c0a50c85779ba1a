"""Forecasts incidence from its own trend and from that of mortality, each as far as its past has earned it.

Both log rates follow a damped local linear trend, and their shocks are correlated. A Kalman filter runs for every
combination of the settings below, and the forecasts are averaged by likelihood. So deaths count more where they have
tracked cases, a steady trend is hardly damped, and an erratic site gets wide limits.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from oncoreg_methods.common.arrays import Floats

LONGEST = 20  # years of cases
_FIRST_SLOPE = 0.02
# Standard deviations are of the logarithm of the rate, per year.
SETTINGS = {
    "level": (0.005, 0.015, 0.03, 0.06),
    "slope": (0.002, 0.005, 0.012),
    "damping": (0.8, 0.9, 0.97),
    "correlation": (0.5, 0.9),
    "death_level": (0.005, 0.02),
}


@dataclass(frozen=True)
class Mixture:
    """Of normal distributions for the logarithm of a rate over its reference."""

    weights: Floats
    means: Floats
    variances: Floats

    @property
    def mean(self) -> float:
        return float(self.weights @ self.means)

    def draws(self, number: int, random: np.random.Generator) -> Floats:
        chosen = random.choice(self.weights.size, number, p=self.weights)
        return self.means[chosen] + np.sqrt(self.variances[chosen]) * random.standard_normal(number)


@cache
def _system() -> tuple[Floats, Floats, Floats]:
    """For each combination: the transition, and the covariances of the shocks and of the start.

    The state is the level and slope of incidence, then those of mortality.
    """
    level, slope, damping, correlation, death_level = np.array(list(product(*SETTINGS.values()))).T
    transition, shocks, start = np.zeros((3, level.size, 4, 4))
    for own in (0, 2):
        transition[:, own, own], transition[:, own, own + 1], transition[:, own + 1, own + 1] = 1, damping, damping
        start[:, own, own] = 1
    first = np.full(level.size, _FIRST_SLOPE)
    for matrix, index, one, other in (
        (shocks, 0, level, death_level),
        (shocks, 1, slope, slope),
        (start, 1, first, first),
    ):
        matrix[:, index, index], matrix[:, index + 2, index + 2] = one**2, other**2
        matrix[:, index, index + 2] = matrix[:, index + 2, index] = correlation * one * other
    return transition, shocks, start


def forecast(observed: Floats, expected: Floats) -> Mixture:
    """For the last column. The rows are cases and deaths, and the columns consecutive years; NaN is not known."""
    transition, shocks, covariance = _system()
    state, log_likelihood = np.zeros(transition.shape[:2]), np.zeros(len(transition))
    for year, (counts, references) in enumerate(zip(observed.T, expected.T, strict=True)):
        if year:
            state = np.einsum("mij,mj->mi", transition, state)
            covariance = transition @ covariance @ transition.transpose(0, 2, 1) + shocks
        for index, count, reference in zip((0, 2), counts, references, strict=True):
            if not (reference > 0 and count >= 0):
                continue
            error = np.log((count + 0.5) / reference) - state[:, index]
            spread = covariance[:, index, index] + 1 / (count + 0.5)
            gain = covariance[:, index] / spread[:, None]
            state = state + gain * error[:, None]
            covariance = covariance - gain[:, :, None] * covariance[:, None, index]
            log_likelihood -= (np.log(spread) + error**2 / spread) / 2
    weights = np.exp(log_likelihood - log_likelihood.max())
    return Mixture(weights / weights.sum(), state[:, 0], covariance[:, 0, 0])
