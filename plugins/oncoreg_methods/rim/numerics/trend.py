"""Forecasts incidence from its own trend and from that of mortality, each as far as its past has earned it.

Both log rates follow a damped local linear trend, and their shocks are correlated. A Kalman filter runs for every
combination of the settings below, and the forecasts are averaged by likelihood. So deaths count more where they have
tracked cases, a steady trend is hardly damped, and an erratic site gets wide limits.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from oncoreg_methods.common.arrays import Floats, Integers, divided
from oncoreg_methods.projection.numerics.forecast import History, recent_sum

_MOST_YEARS_OF_CASES = 20
# Standard deviations are of the logarithm of the rate, per year.
_FIRST_SLOPE_SD = 0.02
_SETTINGS = {
    "level_sd": (0.005, 0.015, 0.03, 0.06),
    "slope_sd": (0.002, 0.005, 0.012),
    "damping": (0.8, 0.9, 0.97),
    "correlation": (0.5, 0.9),
    "death_level_sd": (0.005, 0.02),
}
# The places in the state.
_CASE_LEVEL, _CASE_SLOPE, _DEATH_LEVEL, _DEATH_SLOPE = range(4)


@dataclass(frozen=True)
class Mixture:
    """Of normal distributions, one for each combination of the settings."""

    weights: Floats
    means: Floats
    variances: Floats

    @property
    def mean(self) -> float:
        return float(self.weights @ self.means)

    def draws(self, number: int, random: np.random.Generator) -> Floats:
        components = random.choice(self.weights.size, number, p=self.weights)
        return self.means[components] + np.sqrt(self.variances[components]) * random.standard_normal(number)


def forecast(cases: History, deaths: History, year: int) -> Mixture:
    """The log of the incidence in `year` over that of the last five years of cases. Histories are by single year."""
    years = np.arange(cases.years[-_MOST_YEARS_OF_CASES:, 0][0], year + 1)
    series = {_CASE_LEVEL: _observed_and_expected(cases, years), _DEATH_LEVEL: _observed_and_expected(deaths, years)}

    transition, shocks, covariance = _system()
    state = np.zeros(transition.shape[:2])
    log_likelihood = np.zeros(len(transition))
    for time in range(years.size):
        if time > 0:
            state = np.einsum("mij,mj->mi", transition, state)
            covariance = transition @ covariance @ transition.transpose(0, 2, 1) + shocks
        for level, (observed, expected) in series.items():
            if not (expected[time] > 0 and observed[time] >= 0):  # NaN fails both
                continue
            count = observed[time] + 0.5  # which gives zero a logarithm
            error = np.log(count / expected[time]) - state[:, level]
            error_variance = covariance[:, level, level] + 1 / count  # the latter is that of a Poisson count's log
            gain = covariance[:, level] / error_variance[:, None]
            state = state + gain * error[:, None]
            covariance = covariance - gain[:, :, None] * covariance[:, None, level]
            log_likelihood -= (np.log(error_variance) + error**2 / error_variance) / 2
    weights = np.exp(log_likelihood - log_likelihood.max())
    return Mixture(weights / weights.sum(), state[:, _CASE_LEVEL], covariance[:, _CASE_LEVEL, _CASE_LEVEL])


def _observed_and_expected(history: History, years: Integers) -> tuple[Floats, Floats]:
    """For each of the years, or NaN. Events are expected at the age-specific rates of the history's last five."""
    recent_rates = divided(recent_sum(history.counts), recent_sum(history.person_years))
    is_used = history.years[:, 0] >= years[0]
    columns = history.years[is_used, 0] - years[0]
    observed, expected = np.full((2, years.size), np.nan)
    observed[columns] = history.counts.sum(axis=0)[is_used]
    expected[columns] = (recent_rates @ history.person_years)[is_used]
    return observed, expected


@cache
def _system() -> tuple[Floats, Floats, Floats]:
    """For each combination of settings: the transition, and the covariances of the shocks and of the first state."""
    level_sd, slope_sd, damping, correlation, death_level_sd = np.array(list(product(*_SETTINGS.values()))).T
    transition, shocks, start = np.zeros((3, damping.size, 4, 4))
    for level, slope in ((_CASE_LEVEL, _CASE_SLOPE), (_DEATH_LEVEL, _DEATH_SLOPE)):
        transition[:, level, level] = 1
        transition[:, level, slope] = damping
        transition[:, slope, slope] = damping
        start[:, level, level] = 1  # next to nothing is assumed of the first level

    def correlate(covariance: Floats, places: tuple[int, int], sd_of_cases: Floats, sd_of_deaths: Floats) -> None:
        of_cases, of_deaths = places
        covariance[:, of_cases, of_cases] = sd_of_cases**2
        covariance[:, of_deaths, of_deaths] = sd_of_deaths**2
        covariance[:, of_cases, of_deaths] = correlation * sd_of_cases * sd_of_deaths
        covariance[:, of_deaths, of_cases] = covariance[:, of_cases, of_deaths]

    first_slope_sd = np.full(damping.size, _FIRST_SLOPE_SD)
    correlate(shocks, (_CASE_LEVEL, _DEATH_LEVEL), level_sd, death_level_sd)
    correlate(shocks, (_CASE_SLOPE, _DEATH_SLOPE), slope_sd, slope_sd)
    correlate(start, (_CASE_SLOPE, _DEATH_SLOPE), first_slope_sd, first_slope_sd)
    return transition, shocks, start
