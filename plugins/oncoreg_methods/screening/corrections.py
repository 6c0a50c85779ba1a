"""Each correction for lead time, with its limits."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from oncoreg import OncoregError, normal_quantile, suggestion
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.screening import majorant, walter_stitt
from oncoreg_methods.screening.options import CORRECTIONS, LeadTimeOptions
from oncoreg_methods.screening.samples import Sample
from oncoreg_methods.survival.numerics.patients import Patients

Added = Callable[[pl.DataFrame, float, Floats], Floats]
"""A plugin's: from the patients' `exit` and `died`, the mean lead time and some times, to the survival at those."""
_FEWEST_CENSORED = 10
_VARIANTS: dict[str, walter_stitt.Variant] = {
    "walter-stitt": "plain",
    "walter-stitt-lead": "lead",
    "walter-stitt-sojourn": "sojourn",
}


def duffy_times(patients: Patients, rate: float) -> Patients:
    """Less the lead time to be expected of somebody who died, or was censored, at that time."""
    exit = patients.exit
    lead = np.where(
        patients.died, 1 / rate - exit / np.expm1(np.minimum(rate * exit, 700)), -np.expm1(-rate * exit) / rate
    )
    return replace(patients, exit=np.maximum(exit - lead, 1e-12))


@dataclass(frozen=True)
class Corrected:
    survival: Floats
    lower: Floats | None = None
    upper: Floats | None = None
    fit: walter_stitt.Fit | None = None


@dataclass(frozen=True)
class Correction:
    name: str
    dependence: float | None = None
    added: Added | None = None

    @property
    def label(self) -> str:
        return self.name if self.dependence is None else f"{self.name}, c = {self.dependence:g}"

    def of(self, sample: Sample, mean_lead_time: float, times: Floats, confidence: float | None = None) -> Corrected:
        """With `confidence`, also the limits that need no bootstrap."""
        rate, z = 1 / mean_lead_time, normal_quantile(confidence or 0.5)
        known = np.where(times > sample.reach + 1e-9, np.nan, 1)
        if self.name in _VARIANTS:
            fit = walter_stitt.fit(sample, rate, _VARIANTS[self.name])
            lower, upper = fit.limits(times, z)
            return Corrected(fit.corrected(times) * known, lower * known, upper * known, fit)
        if self.name in ("xu-prorok", "xu"):
            return Corrected(majorant.corrected(*sample.points, rate, times, self.dependence or 1))
        if sample.table:
            raise NoFit("This correction needs causes of death")
        if self.added:
            patients = pl.DataFrame({"exit": sample.patients.exit, "died": sample.patients.died})
            return Corrected(np.asarray(self.added(patients, mean_lead_time, times), float) * known)
        shortened = duffy_times(sample.patients, rate)
        curve = Sample(shortened).observed(times)
        lower, upper = curve.limits(z, "loglog", is_capped=True)
        # The censored lose more time than the dead, so that at the end only deaths would be left at risk.
        if (censored := np.sort(shortened.exit[~shortened.died])).size:
            known = np.where(times > censored[-min(_FEWEST_CENSORED, (censored.size + 1) // 2)], np.nan, known)
        return Corrected(curve.survival * known, lower * known, upper * known)


def bootstrap(
    sample: Sample, corrections: Sequence[Correction], mean_lead_time: float, times: Floats, options: LeadTimeOptions
) -> list[Floats]:
    """The lower and upper limits of each. They are approximate for the majorant, whose bootstrap is not consistent."""
    random, draws = np.random.default_rng(options.seed), np.empty((len(corrections), options.replicates, times.size))
    for replicate in range(options.replicates if corrections else 0):
        resampled = sample.resampled(random)
        for own, correction in zip(draws, corrections, strict=True):
            own[replicate] = correction.of(resampled, mean_lead_time, times).survival
    tails = [(1 - options.confidence) / 2, (1 + options.confidence) / 2]
    # A resample whose follow-up ends sooner keeps its last value.
    return [np.quantile(np.fmin.accumulate(own, axis=1), tails, axis=0) for own in draws]


def chosen(names: Sequence[str], dependence: Sequence[float], added: Mapping[str, Added]) -> list[Correction]:
    for name in sorted(set(names) - {*CORRECTIONS, *added}):
        raise OncoregError(f"There is no correction '{name}'. {suggestion(name, [*CORRECTIONS, *added])}")
    return [
        Correction(name, own, None if name in CORRECTIONS else added[name])
        for name in names
        for own in (dependence if name == "xu" else [None])
    ]
