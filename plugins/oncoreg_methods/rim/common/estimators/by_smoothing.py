"""The estimators `smoothing` and `brown`, which multiply the deaths by a smoothed ratio of all cases to all deaths."""

import numpy as np
from scipy.special import ndtri

from oncoreg import reason
from oncoreg_methods.common.arrays import Integers
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.rim.common.estimators.alpha_search import AlphaSearch, search_alpha
from oncoreg_methods.rim.common.estimators.estimate import AREAS_TAKEN_AS_ALIKE, Estimate, KnownData
from oncoreg_methods.rim.numerics.smoothing import smooth

_FEWEST_YEARS = 3  # which give two errors, and so a variance


class BySmoothing:
    def __init__(self, known: KnownData) -> None:
        self._known = known
        self._searches: dict[tuple[bool, int, tuple[int, ...]], AlphaSearch] = {}

    @property
    def last_search(self) -> AlphaSearch | None:
        return next(reversed(self._searches.values()), None)

    def estimate(self, regions: Integers, year: int, *, is_linear: bool) -> Estimate:
        """From the regions' own ratio if all have a registry, and else from that of all the registries."""
        known = self._known
        all_have_a_registry = np.isin(regions, known.data.registries).all()
        registries = np.sort(regions) if all_have_a_registry else known.data.registries
        years, cases, deaths = known.data.yearly_totals(registries, year - 1)
        if years.size < _FEWEST_YEARS:
            raise NoFit(reason("too-few-years", "Smoothing needs three years of cases and deaths"))
        if not deaths.all():
            raise NoFit(reason("no-deaths", "A year without deaths has no ratio"))

        key = (is_linear, year, tuple(registries))
        if key not in self._searches:
            self._searches[key] = search_alpha(known, registries, year, is_linear=is_linear)
        alpha = np.array([self._searches[key].alpha])
        ratio, standard_error, _ = smooth(cases / deaths, alpha, int(year - years[-1]), is_linear=is_linear)
        if ratio[0] <= 0:
            raise NoFit(reason("negative-ratio", "The trend takes the ratio below zero"))

        target_deaths = np.array([known.deaths(region, year).counts.sum() for region in regions])
        # Evenly spaced quantiles give exact limits. They are shuffled so that a total sums independent draws.
        replicates = known.options.replicates
        normal = ndtri((known.random("smoothing").permutation(replicates) + 0.5) / replicates)
        return Estimate(
            by_region=ratio * target_deaths[:, None],
            means=(ratio + standard_error * normal).clip(0)[:, None] * target_deaths.sum(),
            has_ages=False,
            deaths=target_deaths.sum(),
            notes=[] if all_have_a_registry else [AREAS_TAKEN_AS_ALIKE],
        )
