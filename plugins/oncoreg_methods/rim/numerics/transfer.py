"""How the incidence of an area without a registry differs from the registries', judged by its deaths.

Each area's log standardised incidence ratio is a + b x + d, where x is that of its mortality and d is normal. Before
the data, b is near the share of cases that die: deaths then say much of lung cancer, and next to nothing of testis.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oncoreg import reason
from oncoreg_methods.common.arrays import Floats, Integers, divided
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.projection.numerics.forecast import RECENT_YEARS
from oncoreg_methods.rim.numerics.regional_data import RegionalData

_INTERCEPT_PRIOR_PRECISION = 0.01
_SLOPE_PRIOR_SD = 0.3
_SIGMAS = np.linspace(0.005, 0.8, 160)  # the grid of standard deviations between areas
_SIGMA_PRIOR_SCALE = 0.2  # of their half-normal prior


@dataclass(frozen=True)
class Transfer:
    """Draws of a, b and the standard deviation of d, and what is known of each region's x."""

    intercept: Floats
    slope: Floats
    sigma: Floats
    mortality: Floats
    mortality_sd: Floats

    def mean(self, region: int) -> float:
        """Of the region's log ratio."""
        return float((self.intercept + self.slope * self.mortality[region]).mean())

    def draws(self, region: int, random: np.random.Generator) -> Floats:
        error_of_mortality, deviation = random.standard_normal((2, self.sigma.size))
        mortality = self.mortality[region] + self.mortality_sd[region] * error_of_mortality
        return np.asarray(self.intercept + self.slope * mortality + self.sigma * deviation)


class _LogRatios(NamedTuple):
    """By region: of observed to expected events. A value is NaN where none are expected."""

    values: Floats
    variances: Floats
    crude_rates: Floats


def fit(data: RegionalData, year: int, number_of_draws: int, random: np.random.Generator) -> Transfer:
    incidence = _log_ratios(data, data.cases, data.registries, year)
    mortality = _log_ratios(data, data.deaths, np.arange(len(data.regions)), year)
    registries = np.flatnonzero(np.isfinite(incidence.values))
    if not registries.size:
        raise NoFit(reason("no-registered-rates", "No registry has cases and a population for these years"))
    x, x_variance = _shrunk(mortality)

    deaths_per_case = np.nansum(mortality.crude_rates[registries]) / max(incidence.crude_rates[registries].sum(), 1e-12)
    prior_slope = min(deaths_per_case, 1)
    # By sigma and registry: the variance between areas, that of chance, and what the doubt about x adds.
    variances = _SIGMAS[:, None] ** 2 + incidence.variances[registries] + prior_slope**2 * x_variance[registries]
    means, information, weights = _regression(x[registries], incidence.values[registries], variances, prior_slope)

    drawn_sigmas = random.choice(_SIGMAS.size, number_of_draws, p=weights)
    roots = np.linalg.cholesky(np.linalg.inv(information))[drawn_sigmas]
    normal = random.standard_normal((number_of_draws, 2))
    normal -= normal.mean(axis=0)  # so that the point estimate hardly depends on the seed
    intercept, slope = (means[drawn_sigmas] + np.einsum("nij,nj->ni", roots, normal)).T
    return Transfer(intercept, slope, _SIGMAS[drawn_sigmas], x, np.sqrt(x_variance))


def _regression(x: Floats, y: Floats, variances: Floats, prior_slope: float) -> tuple[Floats, Floats, Floats]:
    """Bayesian weighted least squares. For each sigma: the mean and information of (a, b), and its own probability."""
    design = np.column_stack([np.ones(x.size), x])
    prior_mean = np.array([0, prior_slope])
    prior_precision = np.diag([_INTERCEPT_PRIOR_PRECISION, _SLOPE_PRIOR_SD**-2])
    residuals = y - design @ prior_mean
    information = np.einsum("ri,sr,rj->sij", design, 1 / variances, design) + prior_precision
    gradient = (residuals / variances) @ design
    shifts = np.linalg.solve(information, gradient[..., None])[..., 0]
    # Minus twice the log likelihood, with a and b integrated out.
    misfit = np.log(variances).sum(axis=1) + (residuals**2 / variances).sum(axis=1)
    misfit = misfit - (gradient * shifts).sum(axis=1) + np.linalg.slogdet(information)[1]
    return prior_mean + shifts, information, _probabilities_of_sigmas(-misfit / 2)


def _shrunk(ratios: _LogRatios) -> tuple[Floats, Floats]:
    """Each region's distance from the mean, less its share of chance, and the variance of that. Unknown is the mean."""
    is_known = np.isfinite(ratios.values)
    distances = ratios.values - (np.nanmean(ratios.values) if is_known.any() else 0)
    variances = _SIGMAS[:, None] ** 2 + ratios.variances[is_known]
    log_likelihood = -(np.log(variances) + distances[is_known] ** 2 / variances).sum(axis=1) / 2
    variance_between = _probabilities_of_sigmas(log_likelihood) @ _SIGMAS**2
    reliability = np.where(is_known, variance_between / (variance_between + ratios.variances), 0)
    return reliability * np.nan_to_num(distances), variance_between * (1 - reliability)


def _probabilities_of_sigmas(log_likelihood: Floats) -> Floats:
    log_posterior = log_likelihood - (_SIGMAS / _SIGMA_PRIOR_SCALE) ** 2 / 2
    weights = np.exp(log_posterior - log_posterior.max())
    return np.asarray(weights / weights.sum())


def _log_ratios(data: RegionalData, events: Floats, reference_regions: Integers, year: int) -> _LogRatios:
    """Of each region against the reference's age-specific rates, in its last five years up to `year`."""
    reference = data.history(events, reference_regions, year)
    rates = divided(reference.counts[:, -RECENT_YEARS:], reference.person_years[:, -RECENT_YEARS:])
    columns = reference.years[-RECENT_YEARS:, 0] - data.first_year
    counts, people = events[..., columns], data.people[..., columns]
    is_known = np.isfinite(counts + people)

    def by_region(values: Floats) -> Floats:
        return np.asarray(np.where(is_known, values, 0).sum(axis=(1, 2)))

    observed, expected = by_region(counts), by_region(people * rates)
    # Half an event gives a count of zero a logarithm.
    values = np.log((observed + 0.5) / (np.where(expected > 0, expected, np.nan) + 0.5))
    return _LogRatios(values, 1 / (expected + 0.5), divided(observed, by_region(people)))
