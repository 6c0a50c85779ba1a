"""The log-rank and Peto-Peto tests of equal survival in several groups."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc

from oncoreg_methods.common.arrays import divided
from oncoreg_methods.survival.patients import Patients


def rank_tests(groups: Sequence[Patients]) -> dict[str, tuple[float, int, float]]:
    """Chi-square, degrees of freedom and p. Peto-Peto weights each death by the pooled survival just before it."""
    times = np.unique(np.concatenate([group.exit[group.died] for group in groups]))
    at_risk = np.array(
        [np.sort(g.entry).searchsorted(times) - np.sort(g.exit).searchsorted(times) for g in groups], float
    )
    deaths = np.array([np.bincount(times.searchsorted(g.exit[g.died]), minlength=times.size) for g in groups])
    everybody, dying = at_risk.sum(axis=0), deaths.sum(axis=0)
    shares, spread = at_risk / everybody, divided(dying * (everybody - dying), everybody - 1)
    found = {}
    for name, weight in (("log-rank", 1.0), ("Peto-Peto", np.append(1, (1 - dying / everybody).cumprod())[:-1])):
        excess, weighted = (weight * (deaths - dying * shares)).sum(axis=1), shares * weight**2 * spread
        covariance = np.diag(weighted.sum(axis=1)) - weighted @ shares.T
        values, vectors = np.linalg.eigh(covariance)
        kept = values > 1e-10 * (1 + values.max())
        statistic, free = float(((excess @ vectors[:, kept]) ** 2 / values[kept]).sum()), int(kept.sum())
        found[name] = (statistic, free, float(chdtrc(free, statistic))) if free else (np.nan, 0, np.nan)
    return found
