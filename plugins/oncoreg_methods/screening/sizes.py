"""The size of length bias: Duffy's sensitivity analysis, and Zelen's expected times."""

from collections.abc import Callable

import numpy as np
import polars as pl
from scipy.special import gammaincc

from oncoreg_methods.common.arrays import Floats

_STEP = 0.005  # years, of the quadrature


def duffy_grid() -> list[pl.Expr]:
    """From `symptomatic_fatality`, `screen_fatality`, `screen_share`, `q` and `h`.

    A share q of tumours is ordinary. The rest are 1 / h times as likely to be found, and h times as likely to kill.
    """
    p1, p2, p3, q, h = map(pl.col, ("symptomatic_fatality", "screen_fatality", "screen_share", "q", "h"))
    found = p3 * h / (h * q + 1 - q)  # of the ordinary tumours
    symptomatic, screened = p1 * (1 - p3) / (q + h * (1 - q) - found), p2 * p3 / found
    is_feasible = (found <= h) & (symptomatic <= 1) & (screened <= 1)
    return [
        pl.when(p1 > 0).then(p2 / p1).alias("uncorrected"),
        pl.when(is_feasible, p1 > 0).then(screened / symptomatic).alias("relative_risk"),
        pl.when(p1 == 0)
        .then(pl.lit("No symptomatic case died"))
        .when(~is_feasible)
        .then(pl.lit("Infeasible: it needs a chance above 1"))
        .alias("unfit"),
    ]


def steady_state(mean: float, shape: float) -> dict[str, float]:
    """Mean times of the cases found at one exam, if onset does not change with age."""
    sojourn = mean * (1 + 1 / shape)
    return {"lead_time": sojourn / 2, "since_onset": sojourn / 2, "sojourn": sojourn}


def at_age(age: float, onset: Callable[[Floats], Floats], mean: float, shape: float) -> dict[str, float]:
    """The same at an exam of that age, for a gamma sojourn. `preclinical` is the integral of onset times survival."""
    since = (np.arange(max(round(age / _STEP), 1)) + 0.5) * _STEP
    weights, scaled = onset(age - since) * _STEP, since * shape / mean
    # Of a sojourn longer than the time since onset: its chance, and its mean times that chance.
    chance, length = gammaincc(shape, scaled), mean * gammaincc(shape + 1, scaled)
    preclinical = float(weights @ chance)
    sojourn, since_onset = float(weights @ length) / preclinical, float(weights @ (since * chance)) / preclinical
    return {
        "lead_time": sojourn - since_onset,
        "since_onset": since_onset,
        "sojourn": sojourn,
        "preclinical": preclinical,
    }


def share_detected(interval: float, sensitivity: float, mean: float) -> float:
    """By endless exams, for an exponential sojourn."""
    lasts = np.exp(-interval / mean)
    return float(sensitivity * (1 - lasts) * mean / (interval * (1 - (1 - sensitivity) * lasts)))
