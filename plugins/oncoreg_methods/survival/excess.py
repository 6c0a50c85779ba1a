"""The hazard of death as the population's plus an excess that is log-linear in interval and covariates.

This is Poisson regression on each patient's time in each interval, with the expected deaths in the link. Nothing is
grouped, so each death keeps its own expected hazard (Estève et al. 1990; Dickman et al. 2004).
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from oncoreg_methods.common.arrays import Flags, Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.survival.patients import Patients

_LARGEST_SE = 300  # over the range of a term. Beyond it a coefficient has run off to minus infinity


@dataclass(frozen=True)
class Excess:
    """Coefficients of the intervals, then of the terms. They are NaN where there is no excess to measure."""

    coefficients: Floats
    se: Floats
    person_years: Floats  # by interval
    deaths: Floats


def fit(patients: Patients, design: Floats, expected: Floats, edges: Floats) -> Excess:
    """`expected` is each patient's population hazard at their exit."""
    patterns, pattern = np.unique(design, axis=0, return_inverse=True)
    intervals = edges.size - 1
    time = np.column_stack(
        [
            np.bincount(pattern, patients.exit.clip(start, end) - patients.entry.clip(start, end), len(patterns))
            for start, end in pairwise(edges)
        ]
    )
    died: Flags = patients.died & (patients.exit <= edges[-1])
    if not died.any():
        raise NoFit("No deaths")
    interval = edges.searchsorted(patients.exit[died]) - 1
    of_deaths = np.column_stack([np.eye(intervals)[interval], design[died]])
    deaths, expected = np.bincount(interval, minlength=intervals), expected[died]
    spread = np.append(np.ones(intervals), abs(design).max(axis=0, initial=0))

    def likelihood(values: Floats) -> tuple[float, Floats, Floats, Floats]:
        """With its gradient, its negative Hessian, and a stand-in for that which is always positive."""
        means = time * np.exp(values[:intervals] + (patterns @ values[intervals:])[:, None])
        excess = np.exp(of_deaths @ values)
        share = excess / (excess + expected)
        across = means.T @ patterns
        of_time = np.block(
            [[np.diag(means.sum(axis=0)), across], [across.T, patterns.T * means.sum(axis=1) @ patterns]]
        )
        gradient = share @ of_deaths - np.append(means.sum(axis=0), across.sum(axis=0))
        information = of_time - of_deaths.T * (share * (1 - share)) @ of_deaths
        return np.log(excess + expected).sum() - means.sum(), gradient, information, of_time

    values = np.append(np.log((deaths + 0.5) / (time.sum(axis=0) + 0.5) / 2), np.zeros(design.shape[1]))
    ridge = 1e-12 * np.diag(spread**2)
    with np.errstate(all="ignore"):  # a step that overflows is halved
        for _ in range(500):
            height, gradient, information, of_time = likelihood(values)
            is_concave = np.linalg.eigvalsh(information + ridge)[0] > 0
            step = np.linalg.solve((information if is_concave else of_time) + ridge, gradient)
            if gradient @ step < 1e-10:
                break
            step /= max(1, abs(step * spread).max() / 2)
            while not likelihood(values + step)[0] >= height - 1e-9 and abs(step).max() > 1e-12:
                step /= 2
            values = values + step
        else:
            raise NoFit("The model did not converge")
        se = np.sqrt(np.diag(np.linalg.inv(information + ridge)))
    is_lost = ~(se * spread < _LARGEST_SE)
    values[is_lost], se[is_lost] = np.nan, np.nan
    return Excess(values, se, time.sum(axis=0), deaths.astype(float))
