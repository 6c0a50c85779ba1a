"""The log-rank and Peto-Peto tests of equal survival in several groups."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from oncoreg_methods.common.arrays import Floats, divided
from oncoreg_methods.survival.numerics.patients import Patients

_ZERO = 1e-10  # of an eigenvalue, beside the largest


class RankTest(NamedTuple):
    chi_square: float
    df: int  # zero if there is nothing to test
    p: float


def rank_tests(groups: Sequence[Patients]) -> tuple[RankTest, RankTest]:
    """The log-rank test, and Peto-Peto's, which weights each death by the pooled survival just before it."""
    times = np.unique(np.concatenate([group.exit[group.died] for group in groups]))
    at_risk = np.array([_at_risk(group, times) for group in groups])
    deaths = np.array([_deaths(group, times) for group in groups])
    pooled_survival = (1 - deaths.sum(axis=0) / at_risk.sum(axis=0)).cumprod()
    survival_before = np.append(1, pooled_survival)[:-1]
    return _weighted_test(at_risk, deaths, np.ones(times.size)), _weighted_test(at_risk, deaths, survival_before)


def _at_risk(patients: Patients, times: Floats) -> Floats:
    entered = np.sort(patients.entry).searchsorted(times)
    gone = np.sort(patients.exit).searchsorted(times)
    return (entered - gone).astype(float)


def _deaths(patients: Patients, times: Floats) -> Floats:
    return np.bincount(times.searchsorted(patients.exit[patients.died]), minlength=times.size).astype(float)


def _weighted_test(at_risk: Floats, deaths: Floats, weights: Floats) -> RankTest:
    """The arrays are by group and time. At each time the deaths fall on the groups by the hypergeometric law."""
    all_at_risk, all_deaths = at_risk.sum(axis=0), deaths.sum(axis=0)
    shares = at_risk / all_at_risk
    observed_less_expected = (weights * (deaths - all_deaths * shares)).sum(axis=1)
    variances = shares * weights**2 * divided(all_deaths * (all_at_risk - all_deaths), all_at_risk - 1)
    covariance = np.diag(variances.sum(axis=1)) - variances @ shares.T
    # It has no inverse, since the differences add up to zero. Its rank is the degrees of freedom.
    eigenvalues, eigenvectors = np.linalg.eigh(covariance)
    is_positive = eigenvalues > _ZERO * (1 + eigenvalues.max())
    df = int(is_positive.sum())
    if not df:
        return RankTest(np.nan, 0, np.nan)
    chi_square = float(((observed_less_expected @ eigenvectors[:, is_positive]) ** 2 / eigenvalues[is_positive]).sum())
    return RankTest(chi_square, df, float(chdtrc(df, chi_square)))
