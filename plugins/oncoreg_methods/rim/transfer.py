"""How the incidence of an area without a registry differs from the registries', judged by its deaths.

Each area's log standardised incidence ratio is a + b x + d, where x is that of its mortality and d is normal. Before
the data, b is near the share of cases that die: deaths then say much of lung cancer, and next to nothing of testis.
"""

from dataclasses import dataclass

import numpy as np

from oncoreg_methods.common.arrays import Floats, Integers, divided
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.rim.panels import Panel

_YEARS = 5
_SLOPE_SD = 0.3
_SIGMAS = np.linspace(0.005, 0.8, 160)
_SIGMA_SCALE = 0.2  # of the half-normal prior of the deviation of d


@dataclass(frozen=True)
class Transfer:
    """Draws of a, b and sigma, and what is known of each region's x."""

    intercept: Floats
    slope: Floats
    sigma: Floats
    mortality: Floats
    mortality_sd: Floats

    def mean(self, region: int) -> float:
        return float((self.intercept + self.slope * self.mortality[region]).mean())

    def draws(self, region: int, random: np.random.Generator) -> Floats:
        own, rest = random.standard_normal((2, self.sigma.size))
        return np.asarray(
            self.intercept + self.slope * (self.mortality[region] + self.mortality_sd[region] * own) + self.sigma * rest
        )


def fit(panel: Panel, year: int, number: int, random: np.random.Generator) -> Transfer:
    incidence, of_incidence, cases = _log_ratios(panel, panel.cases, panel.registries, year)
    mortality, of_mortality, deaths = _log_ratios(panel, panel.deaths, np.arange(len(panel.regions)), year)
    used = np.flatnonzero(np.isfinite(incidence))
    if not used.size:
        raise NoFit("No registry has cases and a population for these years")
    # Each mortality is drawn towards the mean by its share of chance.
    centre = np.nanmean(mortality) if np.isfinite(mortality).any() else 0
    known = np.isfinite(mortality)
    spread = _SIGMAS**2
    misfit = np.log(spread[:, None] + of_mortality[known]) + (mortality[known] - centre) ** 2 / (
        spread[:, None] + of_mortality[known]
    )
    between = _weights(-misfit.sum(axis=1) / 2) @ spread
    kept = np.where(known, between / (between + of_mortality), 0)
    x, x_variance = kept * np.nan_to_num(mortality - centre), between * (1 - kept)

    prior = np.array([0, min(np.nansum(deaths[used]) / max(cases[used].sum(), 1e-12), 1)])
    design, y = np.column_stack([np.ones(used.size), x[used]]), incidence[used]
    variances = spread[:, None] + of_incidence[used] + prior[1] ** 2 * x_variance[used]
    information = np.einsum("ri,sr,rj->sij", design, 1 / variances, design) + np.diag([1e-2, _SLOPE_SD**-2])
    gradient = ((y - design @ prior) / variances) @ design
    steps = np.linalg.solve(information, gradient[..., None])[..., 0]
    misfit = np.log(variances).sum(axis=1) + ((y - design @ prior) ** 2 / variances).sum(axis=1)
    chosen = random.choice(
        _SIGMAS.size,
        number,
        p=_weights(-(misfit - (gradient * steps).sum(axis=1) + np.linalg.slogdet(information)[1]) / 2),
    )
    roots = np.linalg.cholesky(np.linalg.inv(information))[chosen]
    normal = random.standard_normal((number, 2))
    intercept, slope = (prior + steps[chosen] + np.einsum("nij,nj->ni", roots, normal - normal.mean(axis=0))).T
    return Transfer(intercept, slope, _SIGMAS[chosen], x, np.sqrt(x_variance))


def _weights(log_likelihood: Floats) -> Floats:
    heights = log_likelihood - (_SIGMAS / _SIGMA_SCALE) ** 2 / 2
    weights = np.exp(heights - heights.max())
    return np.asarray(weights / weights.sum())


def _log_ratios(panel: Panel, events: Floats, regions: Integers, year: int) -> tuple[Floats, Floats, Floats]:
    """Of each region to all `regions`, in the last five years up to `year`; their variances; and their crude rates."""
    history = panel.history(events, regions, year)
    columns = history.years[-_YEARS:, 0] - panel.first_year
    rates = divided(history.counts[:, -_YEARS:], history.person_years[:, -_YEARS:])
    counts, people = events[..., columns], panel.people[..., columns]
    is_known = np.isfinite(counts + people)
    observed, expected = (np.where(is_known, own, 0).sum(axis=(1, 2)) for own in (counts, people * rates))
    logarithms = np.log((observed + 0.5) / (np.where(expected > 0, expected, np.nan) + 0.5))
    return logarithms, 1 / (expected + 0.5), divided(observed, np.where(is_known, people, 0).sum(axis=(1, 2)))
