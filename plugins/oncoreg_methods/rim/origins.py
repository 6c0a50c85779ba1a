"""Every estimator, from what one panel knows. What several need is fitted once."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from oncoreg_methods.common.arrays import Floats, Integers, divided
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.common.seeding import generator
from oncoreg_methods.projection.forecast import NAIVE_YEARS, History
from oncoreg_methods.rim import alphas, smoothing, transfer, trend
from oncoreg_methods.rim import ratio as ratio_model
from oncoreg_methods.rim.deaths import Deaths, deaths_in
from oncoreg_methods.rim.options import SCENARIOS, EstimatorOptions
from oncoreg_methods.rim.panels import Panel

_MANY_WITHOUT_DEATHS = 0.25


@dataclass
class Estimate:
    """Of some regions in one year. Without `has_ages`, all is in one age group."""

    by_region: Floats  # by region and age group
    means: Floats  # by draw and age group
    dispersion: float = 1.0
    has_ages: bool = True
    deaths: float = np.nan  # that it rests on
    notes: list[str] = field(default_factory=list)
    is_pooled: bool = False  # several registries have one rate

    def counts(self, random: np.random.Generator) -> Floats:
        """Draws of what would be registered."""
        if not self.has_ages:  # the error of a smoothed ratio holds chance already
            return self.means
        means, extra = self.means.clip(0, 1e12), self.dispersion - 1
        return random.poisson(random.gamma(means / extra, extra) if extra > 0 else means).astype(float)


@dataclass
class Origin:
    panel: Panel
    options: EstimatorOptions
    labels: Sequence[object]  # that tell its random numbers from those of other strata
    searches: dict[tuple[object, ...], alphas.Search] = field(default_factory=dict)
    _deaths: dict[tuple[int, int], Deaths] = field(default_factory=dict)
    _trends: dict[tuple[int, ...], tuple[Floats, Floats]] = field(default_factory=dict)
    _transfers: dict[int, transfer.Transfer] = field(default_factory=dict)

    def random(self, *purpose: object) -> np.random.Generator:
        return generator(self.options.seed, *self.labels, *purpose)

    def estimate(self, estimator: str, regions: Integers, year: int) -> Estimate:
        if estimator in SCENARIOS:
            return self._by_ratio(estimator, regions, year)
        if estimator in ("smoothing", "brown"):
            return self._smoothed(regions, year, estimator == "brown")
        people = self.panel.people[regions, :, self.panel.column(year)]
        if not np.isfinite(people).all():
            if estimator == "auto":
                found = self._by_ratio("c3", regions, year)
                found.notes.append("No population, so the ratio model (c3) stands in")
                return found
            raise NoFit(f"No population for {year}")
        has_registry = np.isin(regions, self.panel.until(year, year).registries)
        method = self._trend if estimator == "auto" else self._baseline
        found = Estimate(np.zeros(people.shape), np.zeros((self.options.replicates, people.shape[1])))
        found.is_pooled = bool(has_registry.sum() > 1)
        if has_registry.any():
            rates, draws = method(regions[has_registry], year)
            found.by_region[has_registry], found.means = (
                rates * people[has_registry],
                draws * people[has_registry].sum(axis=0),
            )
        for place in np.flatnonzero(~has_registry):
            rates, draws = method(self.panel.registries, year)
            if estimator == "auto":
                region, difference = int(regions[place]), self._transfer(year)
                own = difference.draws(region, self.random("area", self.panel.regions[region]))
                rates, draws = rates * np.exp(difference.mean(region)), draws * np.exp(own)[:, None]
            found.by_region[place] = rates * people[place]
            found.means = found.means + draws * people[place]
        found.notes += ["The limits leave out how areas differ"] * bool(
            estimator == "baseline" and not has_registry.all()
        )
        return found

    @cached_property
    def ratio(self) -> ratio_model.Ratio:
        return ratio_model.fit(
            self.panel, self.options.base_length, self.options.variant, self.options.interval == "full"
        )

    @cached_property
    def _coefficients(self) -> tuple[Floats, Floats]:
        return self.ratio.posterior.draws(self.options.replicates, self.random("ratio"))

    def deaths(self, region: int, year: int) -> Deaths:
        if (region, year) not in self._deaths:
            self._deaths[region, year] = deaths_in(self.panel, region, year, self.options)
        return self._deaths[region, year]

    def _by_ratio(self, scenario: str, regions: Integers, year: int) -> Estimate:
        model, options, (coefficients, sigma) = self.ratio, self.options, self._coefficients
        design = model.design(year, scenario)
        size = design.shape[1]
        shared = np.exp(np.minimum(coefficients[:, :size] @ design.T, 30))
        found = Estimate(np.zeros((regions.size, len(design))), np.zeros(shared.shape), model.dispersion, deaths=0)
        for place, region in enumerate(regions):
            deaths, name = self.deaths(region, year), self.panel.regions[region]
            if region in model.areas:
                own = size + model.areas.searchsorted(region)
                effect, mode, mean = coefficients[:, own], model.posterior.mean[own], np.exp(coefficients[:, own])
            else:  # one draw for all its ages and years
                effect, mode, mean = (
                    sigma * self.random("area", name).standard_normal(sigma.size),
                    0.0,
                    np.exp(sigma**2 / 2),
                )
            point = (
                mean @ shared / mean.size
                if options.point == "mean"
                else np.exp(design @ model.posterior.mean[:size] + mode)
            )
            drawn = (
                deaths.draws(sigma.size, self.random("deaths", name, year))
                if options.interval == "full"
                else deaths.counts
            )
            found.by_region[place] = point * deaths.counts
            found.means += shared * np.exp(effect)[:, None] * drawn
            found.deaths += deaths.counts.sum()
            found.notes += [deaths.note] if deaths.note else []
        if not model.areas.size and not np.isin(regions, self.panel.registries).all():
            found.notes.append("The limits leave out how areas differ")
        if model.share_without_deaths > _MANY_WITHOUT_DEATHS:
            found.notes.append("Unreliable: many cases lie in cells without deaths. Use auto, or --variant no-age")
        return found

    def _recent(self, regions: Integers, year: int) -> tuple[History, Floats, Floats]:
        """The cases so far, and the counts and person-years of their last five years."""
        history = self.panel.history(self.panel.cases, regions, year)
        if not history.times.size:
            raise NoFit(f"No cases with a population up to {year}")
        counts, people = (own[:, -NAIVE_YEARS:].sum(axis=1) for own in (history.counts, history.person_years))
        return history, counts, people

    def _baseline(self, regions: Integers, year: int) -> tuple[Floats, Floats]:
        """Rates by age, and draws of them."""
        _, counts, people = self._recent(regions, year)
        shapes = counts if counts.any() else people / people.sum() / 2  # Jeffreys: none seen does not rule any out
        draws = self.random("baseline", *(self.panel.regions[own] for own in regions)).gamma(
            shapes, size=(self.options.replicates, counts.size)
        )
        return divided(counts, people), draws * divided(np.ones(counts.size), people)

    def _trend(self, regions: Integers, year: int) -> tuple[Floats, Floats]:
        key = (year, *regions)
        if key not in self._trends:
            cases, counts, people = self._recent(regions, year)
            if not counts.any():
                return self._baseline(regions, year)
            years = np.arange(cases.years[-trend.LONGEST :, 0][0], year + 1)
            observed, expected = np.full((2, 2, years.size), np.nan)
            for row, own in enumerate((cases, self.panel.history(self.panel.deaths, regions, year))):
                rates = divided(*(values[:, -NAIVE_YEARS:].sum(axis=1) for values in (own.counts, own.person_years)))
                used = own.years[:, 0] >= years[0]
                columns = own.years[used, 0] - years[0]
                observed[row, columns], expected[row, columns] = (
                    own.counts.sum(axis=0)[used],
                    (rates @ own.person_years)[used],
                )
            mixture, rates = trend.forecast(observed, expected), divided(counts, people)
            draws = mixture.draws(
                self.options.replicates, self.random("trend", *(self.panel.regions[own] for own in regions))
            )
            self._trends[key] = rates * np.exp(mixture.mean), rates * np.exp(draws)[:, None]
        return self._trends[key]

    def _transfer(self, year: int) -> transfer.Transfer:
        if year not in self._transfers:
            self._transfers[year] = transfer.fit(self.panel, year, self.options.replicates, self.random("transfer"))
        return self._transfers[year]

    def _smoothed(self, regions: Integers, year: int, is_linear: bool) -> Estimate:
        own = np.intersect1d(regions, self.panel.registries)
        source = own if own.size == regions.size else self.panel.registries
        years, cases, deaths = alphas.totals(self.panel, source, year - 1)
        if years.size < 3 or not deaths.all():
            raise NoFit(
                "A year without deaths has no ratio"
                if years.size > 2
                else "Smoothing needs three years of cases and deaths"
            )
        key = (is_linear, year, *source)
        if key not in self.searches:
            self.searches[key] = alphas.search(self.panel, source, year, is_linear, self.options)
        level, se, _ = smoothing.smoothed(
            cases / deaths, np.array([self.searches[key].alpha]), int(year - years[-1]), is_linear
        )
        if level[0] <= 0:
            raise NoFit("The trend takes the ratio below zero")
        target = np.array([self.deaths(region, year).counts.sum() for region in regions])
        quantiles = ndtri(
            (self.random("smoothing").permutation(self.options.replicates) + 0.5) / self.options.replicates
        )
        draws = (level + se * quantiles).clip(0)[:, None] * target.sum()
        notes = ["The limits leave out how areas differ"] * (own.size < regions.size)
        return Estimate(level * target[:, None], draws, has_ages=False, deaths=target.sum(), notes=notes)
