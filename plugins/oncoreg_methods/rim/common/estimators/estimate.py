"""What every estimator takes, the `KnownData` of a stratum, and what it gives, an `Estimate`."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from oncoreg import Note, caution
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.seeding import generator
from oncoreg_methods.projection.numerics.age_period_cohort import Settings
from oncoreg_methods.rim.common.options import EstimatorOptions
from oncoreg_methods.rim.numerics.deaths import Deaths, deaths_in
from oncoreg_methods.rim.numerics.regional_data import RegionalData

AREAS_TAKEN_AS_ALIKE = caution("areas-taken-as-alike", "The limits leave out how areas differ")
_LARGEST_MEAN = 1e12  # NumPy refuses to draw from the Poisson mean of a scenario that has run away


class KnownData:
    """`labels` tell its random numbers from those of other strata."""

    def __init__(self, data: RegionalData, options: EstimatorOptions, labels: Sequence[object]) -> None:
        self.data = data
        self.options = options
        self._labels = labels
        self._nordpred_settings = Settings(
            fit_from=options.fit_from, project_from=options.fit_from, slope=options.slope
        )
        self._deaths: dict[tuple[int, int, int], Deaths] = {}

    def random(self, *purpose: object) -> np.random.Generator:
        """The same purpose gets the same numbers, so that no estimate depends on which others are asked for."""
        return generator(self.options.seed, *self._labels, *purpose)

    def deaths(self, region: int, year: int, lag: int = 0) -> Deaths:
        """Observed or projected, and with a `lag`, without the deaths of so many last years. Each is projected once."""
        key = (region, year, lag)
        if key not in self._deaths:
            self._deaths[key] = deaths_in(self.data, region, year, year - lag, self._nordpred_settings)
        return self._deaths[key]


@dataclass
class Estimate:
    """The expected cases of some regions in one year. Without `has_ages`, all are in one age group."""

    by_region: Floats  # the point estimate, by region and age group
    means: Floats  # of the regions together, by draw and age group
    dispersion: float = 1.0  # the variance of a count over its mean
    has_ages: bool = True
    deaths: float = np.nan  # that it rests on
    notes: list[Note] = field(default_factory=list)
    is_pooled: bool = False  # several registries have one rate

    def draw_counts(self, random: np.random.Generator) -> Floats:
        """What would be registered, for each draw of the means."""
        if not self.has_ages:  # the error of a smoothed ratio holds chance already
            return self.means
        means = self.means.clip(0, _LARGEST_MEAN)
        extra_dispersion = self.dispersion - 1
        if extra_dispersion > 0:  # a gamma mixture of Poisson counts has that variance
            means = random.gamma(means / extra_dispersion, extra_dispersion)
        return random.poisson(means).astype(float)
