"""The deaths that a ratio is applied to: observed where they are, and else projected by NORDPRED."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from oncoreg import Note, caution, reason
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.projection.numerics import naive, nordpred
from oncoreg_methods.projection.numerics.age_period_cohort import Settings
from oncoreg_methods.projection.numerics.forecast import Forecast, History
from oncoreg_methods.rim.numerics.regional_data import RegionalData

_MOST_BASE_PERIODS = 4  # twenty years, as Redondo Sánchez takes
_CARRIED_FORWARD = caution(
    "rates-carried-forward", "NORDPRED could not be fitted, so the last death rates are carried forward"
)


@dataclass(frozen=True)
class Deaths:
    counts: Floats  # by age group
    errors: Floats | None = None  # by age group and independent source, if they are projected
    note: Note | None = None

    def draws(self, number: int, random: np.random.Generator) -> Floats:
        """Log-normal, with the projection's mean and covariance."""
        if self.errors is None:
            return self.counts[None]
        # An age group with next to no deaths would otherwise have a boundless relative error.
        relative_errors = (self.errors / np.maximum(self.counts, 1e-9)[:, None]).clip(-1, 1)
        shocks = random.standard_normal((number, relative_errors.shape[1])) @ relative_errors.T
        return np.asarray(self.counts * np.exp(shocks - (relative_errors**2).sum(axis=1) / 2))


def deaths_in(data: RegionalData, region: int, year: int, last_known_year: int, settings: Settings) -> Deaths:
    """From the deaths up to `last_known_year`, which is no later than `year`."""
    observed = data.deaths[region, :, data.column(year)]
    people = data.people[region, :, data.column(year)]
    if year == last_known_year and np.isfinite(observed).all():
        return Deaths(observed)
    history = data.history(data.deaths, np.array([region]), last_known_year)
    if not history.times.size or not np.isfinite(people).all():
        raise NoFit(
            reason(
                "no-deaths", "No deaths for {year}, and none before or no population to project them with", year=year
            )
        )
    if not history.counts.any():
        return Deaths(np.zeros_like(people))
    forecast, note = _projected_rates(history, year, settings)
    errors = people[:, None] * forecast.errors[:, 0]
    return Deaths(people * forecast.rates[:, 0], errors[:, errors.any(axis=0)], note)


def _projected_rates(history: History, year: int, settings: Settings) -> tuple[Forecast, Note | None]:
    times = np.array([float(year)])
    whole_periods = int(np.ptp(history.times) + 1) // nordpred.WIDTH
    settings = replace(settings, base_periods=min(whole_periods, _MOST_BASE_PERIODS))
    with suppress(NoFit):
        forecast, choices = nordpred.forecast(history, times, settings)
        reaches_the_year = not np.isnan(forecast.rates).any()
        if reaches_the_year:
            return forecast, None if choices else _CARRIED_FORWARD
    return naive.forecast(history, times), _CARRIED_FORWARD
