"""The deaths that a ratio is applied to: observed where they are, and else projected by NORDPRED."""

from dataclasses import dataclass

import numpy as np

from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.projection import nordpred
from oncoreg_methods.projection.forecast import naive
from oncoreg_methods.rim.options import EstimatorOptions
from oncoreg_methods.rim.panels import Panel

_BASE_PERIODS = 4


@dataclass(frozen=True)
class Deaths:
    counts: Floats  # by age group
    errors: Floats | None = None  # by age group and independent source, if they are projected
    note: str | None = None

    def draws(self, number: int, random: np.random.Generator) -> Floats:
        """Log-normal, with the projection's mean and covariance."""
        if self.errors is None:
            return self.counts[None]
        relative = (self.errors / np.maximum(self.counts, 1e-9)[:, None]).clip(-1, 1)
        shocks = random.standard_normal((number, relative.shape[1])) @ relative.T
        return np.asarray(self.counts * np.exp(shocks - (relative**2).sum(axis=1) / 2))


def deaths_in(panel: Panel, region: int, year: int, options: EstimatorOptions) -> Deaths:
    observed, people = (own[region, :, panel.column(year)] for own in (panel.deaths, panel.people))
    if np.isfinite(observed).all():
        return Deaths(observed)
    history = panel.history(panel.deaths, np.array([region]), year)
    if not history.times.size or not np.isfinite(people).all():
        raise NoFit(f"No deaths for {year}, and none before or no population to project them with")
    if not history.counts.any():
        return Deaths(0 * people)
    time, periods = np.array([float(year)]), min(int(np.ptp(history.times) + 1) // 5, _BASE_PERIODS)
    try:
        settings = nordpred.Settings(options.fit_from, options.fit_from, periods, options.slope)
        forecast, choices = nordpred.forecast(history, time, settings)
        if np.isnan(forecast.rates).any():
            raise NoFit
    except NoFit:
        forecast, choices = naive(history, time), None
    errors = people[:, None] * forecast.errors[:, 0]
    note = None if choices else "NORDPRED could not be fitted, so the last death rates are carried forward"
    return Deaths(people * forecast.rates[:, 0], errors[:, errors.any(axis=0)], note)
