"""The estimators `baseline` and `auto`, which apply age-specific rates to the target's population."""

from typing import NamedTuple

import numpy as np

from oncoreg import reason
from oncoreg_methods.common.arrays import Floats, Integers, divided
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.projection.numerics.forecast import recent_sum
from oncoreg_methods.rim.common.estimators.estimate import AREAS_TAKEN_AS_ALIKE, Estimate, KnownData
from oncoreg_methods.rim.numerics import transfer, trend


class _Rates(NamedTuple):
    point: Floats  # by age group
    draws: Floats  # by draw and age group

    def moved(self, log_ratio: float, draws_of_log_ratio: Floats) -> "_Rates":
        """By the same ratio at all ages."""
        return _Rates(self.point * np.exp(log_ratio), self.draws * np.exp(draws_of_log_ratio)[:, None])


class ByRates:
    def __init__(self, known: KnownData) -> None:
        self._known = known
        self._rates: dict[tuple[str, int, tuple[int, ...]], _Rates] = {}
        self._transfers: dict[int, transfer.Transfer] = {}

    def estimate(self, estimator: str, regions: Integers, year: int) -> Estimate:
        """The registries among the regions get their pooled rates. Each other region gets those of all registries."""
        data = self._known.data
        people = data.people[regions, :, data.column(year)]
        has_registry = np.isin(regions, data.until(last_case_year=year, last_death_year=year).registries)
        by_region = np.zeros(people.shape)
        means = np.zeros((self._known.options.replicates, len(data.ages)))
        if has_registry.any():
            rates = self._pooled_rates(estimator, regions[has_registry], year)
            by_region[has_registry] = rates.point * people[has_registry]
            means += rates.draws * people[has_registry].sum(axis=0)
        for index in np.flatnonzero(~has_registry):
            rates = self._pooled_rates(estimator, data.registries, year)
            if estimator == "auto":
                rates = self._moved_by_mortality(rates, int(regions[index]), year)
            by_region[index] = rates.point * people[index]
            means += rates.draws * people[index]
        notes = [AREAS_TAKEN_AS_ALIKE] if estimator == "baseline" and not has_registry.all() else []
        return Estimate(by_region, means, notes=notes, is_pooled=bool(has_registry.sum() > 1))

    def _pooled_rates(self, estimator: str, registries: Integers, year: int) -> _Rates:
        key = (estimator, year, tuple(registries))
        if key not in self._rates:
            self._rates[key] = self._fit_rates(estimator, registries, year)
        return self._rates[key]

    def _fit_rates(self, estimator: str, registries: Integers, year: int) -> _Rates:
        """Those of the last five registered years, which `auto` moves by their trend if there are cases to show one."""
        known = self._known
        data, replicates = known.data, known.options.replicates
        cases = data.history(data.cases, registries, year)
        if not cases.times.size:
            raise NoFit(reason("no-registered-rates", "No cases with a population up to {year}", year=year))
        counts, people = recent_sum(cases.counts), recent_sum(cases.person_years)
        rates = divided(counts, people)
        names = [data.regions[region] for region in registries]

        if estimator == "auto" and counts.any():
            change = trend.forecast(cases, data.history(data.deaths, registries, year), year)
            draws_of_change = change.draws(replicates, known.random("trend", *names))
            return _Rates(rates, rates[None]).moved(change.mean, draws_of_change)

        # A Poisson mean is gamma, given its count. With no case at all, Jeffreys' half a case is spread over the ages.
        shapes = counts if counts.any() else people / people.sum() / 2
        means = known.random("baseline", *names).gamma(shapes, size=(replicates, counts.size))
        return _Rates(rates, means * divided(np.ones(counts.size), people))

    def _moved_by_mortality(self, rates: _Rates, region: int, year: int) -> _Rates:
        known = self._known
        if year not in self._transfers:
            self._transfers[year] = transfer.fit(known.data, year, known.options.replicates, known.random("transfer"))
        difference = self._transfers[year]
        random = known.random("area", known.data.regions[region])
        return rates.moved(difference.mean(region), difference.draws(region, random))
