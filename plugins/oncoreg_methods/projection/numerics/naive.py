"""The naive model, which has no trend. The others are worth using only where they beat it."""

import numpy as np

from oncoreg import reason
from oncoreg_methods.common.arrays import Floats, divided
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.projection.numerics.forecast import RECENT_YEARS, Forecast, History, constant_rates


def forecast(history: History, times: Floats) -> Forecast:
    """The age-specific rates of the last five years, pooled."""
    last_years = history.years[:, 1]
    recent = history.during(last_years > last_years[-1] - RECENT_YEARS)
    counts = recent.counts.sum(axis=1)
    person_years = recent.person_years.sum(axis=1)
    if not counts.any():
        raise NoFit(reason("no-recent-events", "No events in the last five years"))
    return constant_rates("naive", divided(counts, person_years), divided(np.sqrt(counts), person_years), times.size)
