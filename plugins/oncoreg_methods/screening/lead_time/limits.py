"""The confidence limits of corrected survival: by a formula where there is one, and else by a bootstrap."""

from collections.abc import Mapping, Sequence

import numpy as np

from oncoreg import normal_quantile
from oncoreg_methods.screening.common.corrections import Corrected, Correction, Limits
from oncoreg_methods.screening.lead_time.observed import Observed
from oncoreg_methods.screening.lead_time.options import LeadTimeOptions


def confidence_limits(
    estimates: Mapping[Correction, Corrected], observed: Observed, mean_lead_time: float, options: LeadTimeOptions
) -> dict[Correction, Limits]:
    """Of those corrections that can have any. Without deaths, every resample would give the same."""
    z = normal_quantile(options.confidence)
    limits = {correction: estimate.limits(z) for correction, estimate in estimates.items() if estimate.limits}
    without_formula = [correction for correction in estimates if correction not in limits]
    if without_formula and options.replicates and observed.sample.deaths:
        limits |= _bootstrap_limits(without_formula, observed, mean_lead_time, options)
    return limits


def _bootstrap_limits(
    corrections: Sequence[Correction], observed: Observed, mean_lead_time: float, options: LeadTimeOptions
) -> dict[Correction, Limits]:
    """Percentile limits. They are approximate for Xu's corrections, since a majorant's bootstrap is not consistent."""
    random = np.random.default_rng(options.seed)
    curves = {correction: np.empty((options.replicates, observed.times.size)) for correction in corrections}
    for replicate in range(options.replicates):
        resample = observed.sample.resampled(random)
        for correction in corrections:
            survival = correction.apply(resample, mean_lead_time, observed.times).survival
            # A resample whose follow-up ends sooner keeps its last value.
            curves[correction][replicate] = np.fmin.accumulate(survival)

    tails = [(1 - options.confidence) / 2, (1 + options.confidence) / 2]
    limits = {}
    for correction in corrections:
        lower, upper = np.quantile(curves[correction], tails, axis=0)
        limits[correction] = (lower, upper)
    return limits
