"""The estimators that multiply the deaths by the ratio model, under one of its scenarios for the year."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from oncoreg import Note, caution, message
from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.rim.common.estimators.estimate import AREAS_TAKEN_AS_ALIKE, Estimate, KnownData
from oncoreg_methods.rim.numerics import ratio

_LARGEST_LOG_RATIO = 30  # keeps a parabola that runs away finite
_MANY_WITHOUT_DEATHS = 0.25  # of the cases
_UNRELIABLE = caution("cases-without-deaths", "Unreliable: many cases lie in cells without deaths").with_advice(
    message("Use auto, or --variant no-age")
)


class Fitted(NamedTuple):
    model: ratio.Ratio
    coefficients: Floats  # by draw
    sigma: Floats  # between areas, by draw


class _AreaEffect(NamedTuple):
    log_draws: Floats
    log_mode: float
    expected: Floats  # the factor on the ratio, given each draw of the coefficients


class ByRatio:
    def __init__(self, known: KnownData) -> None:
        self._known = known

    @cached_property
    def fitted(self) -> Fitted | Note:
        """The model with draws from its posterior, or why there is none."""
        known = self._known
        options = known.options
        try:
            model = ratio.fit(
                known.data, options.base_length, options.variant, allows_overdispersion=options.interval == "full"
            )
        except NoFit as error:
            return error.note
        return Fitted(model, *model.posterior.draws(options.replicates, known.random("ratio")))

    def estimate(self, scenario: str, regions: Integers, year: int) -> Estimate:
        known, fitted = self._known, self.fitted
        if isinstance(fitted, Note):
            raise NoFit(fitted)
        model, options = fitted.model, known.options
        design = model.design(year, scenario)
        shared_draws = fitted.coefficients[:, : design.shape[1]]
        ratios = np.exp(np.minimum(shared_draws @ design.T, _LARGEST_LOG_RATIO))  # by draw and age group

        estimate = Estimate(np.zeros((regions.size, len(design))), np.zeros(ratios.shape), model.dispersion, deaths=0)
        for index, region in enumerate(regions):
            deaths = known.deaths(region, year)
            effect = self._area_effect(fitted, region)
            if options.point == "mean":
                point_ratios = effect.expected @ ratios / options.replicates
            else:
                point_ratios = np.exp(design @ model.shared_coefficients + effect.log_mode)
            drawn_deaths = deaths.counts
            if options.interval == "full":
                drawn_deaths = deaths.draws(
                    options.replicates, known.random("deaths", known.data.regions[region], year)
                )
            estimate.by_region[index] = point_ratios * deaths.counts
            estimate.means += ratios * np.exp(effect.log_draws)[:, None] * drawn_deaths
            estimate.deaths += deaths.counts.sum()
            if deaths.note:
                estimate.notes.append(deaths.note)

        if not model.areas.size and not np.isin(regions, known.data.registries).all():
            estimate.notes.append(AREAS_TAKEN_AS_ALIKE)
        if model.share_without_deaths > _MANY_WITHOUT_DEATHS:
            estimate.notes.append(_UNRELIABLE)
        return estimate

    def _area_effect(self, fitted: Fitted, region: int) -> _AreaEffect:
        model = fitted.model
        if region in model.areas:
            column = model.shared_coefficients.size + model.areas.searchsorted(region)
            draws = fitted.coefficients[:, column]
            return _AreaEffect(draws, model.posterior.mean[column], np.exp(draws))
        # Any other region draws a new effect, which is the same for all its ages and years. Its factor is log-normal.
        random = self._known.random("area", self._known.data.regions[region])
        return _AreaEffect(fitted.sigma * random.standard_normal(fitted.sigma.size), 0.0, np.exp(fitted.sigma**2 / 2))
