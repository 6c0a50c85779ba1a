"""Duffy et al. (2008): follow-up less the expected lead time, and a sensitivity analysis for length bias."""

from dataclasses import replace

import numpy as np
import polars as pl

from oncoreg_methods.survival.numerics.patients import Patients

_FEWEST_CENSORED = 10
_LARGEST_EXPONENT = 700  # beyond it exp() overflows
_SHORTEST_TIME = 1e-12  # nobody is at risk at a time of 0


def without_lead_time(patients: Patients, rate: float) -> Patients:
    """For an exponential lead time Y: a death at t loses E[Y | Y <= t], and somebody censored then E[min(Y, t)]."""
    time = patients.exit
    lead_time_if_dead = 1 / rate - time / np.expm1(np.minimum(rate * time, _LARGEST_EXPONENT))
    lead_time_if_censored = -np.expm1(-rate * time) / rate
    lead_time = np.where(patients.died, lead_time_if_dead, lead_time_if_censored)
    return replace(patients, exit=np.maximum(time - lead_time, _SHORTEST_TIME))


def last_sound_time(shortened: Patients) -> float:
    """When ten of the censored remain at risk, or half of them if they are few.

    The censored lose more time than the dead. So in the end only deaths are at risk, and would take the curve to zero.
    """
    censored = np.sort(shortened.exit[~shortened.died])
    if not censored.size:
        return np.inf
    remaining = min(_FEWEST_CENSORED, (censored.size + 1) // 2)
    return float(censored[-remaining])


def with_relative_risks(grid: pl.DataFrame) -> pl.DataFrame:
    """Adds `uncorrected`, `relative_risk` (corrected for length bias) and `is_feasible`.

    The grid has `symptomatic_fatality`, `screen_fatality`, `screen_share`, `q` and `h`. A share q of tumours is
    ordinary. The rest are 1 / h times as likely to be screen-detected, and h times as likely to kill.
    """
    symptomatic_fatality, screen_fatality = pl.col("symptomatic_fatality"), pl.col("screen_fatality")
    screen_share, q, h = pl.col("screen_share"), pl.col("q"), pl.col("h")

    # Three chances of an ordinary tumour. The relative risk is the ratio of the last two.
    detection = screen_share * h / (h * q + 1 - q)
    death_if_symptomatic = symptomatic_fatality * (1 - screen_share) / (q + h * (1 - q) - detection)
    death_if_screened = screen_fatality * screen_share / detection

    # No chance may pass 1, and that of finding a slow tumour is detection / h.
    is_feasible = (detection <= h) & (death_if_symptomatic <= 1) & (death_if_screened <= 1)
    has_deaths = symptomatic_fatality > 0
    return grid.with_columns(
        uncorrected=pl.when(has_deaths).then(screen_fatality / symptomatic_fatality),
        relative_risk=pl.when(is_feasible, has_deaths).then(death_if_screened / death_if_symptomatic),
        is_feasible=is_feasible,
    )
