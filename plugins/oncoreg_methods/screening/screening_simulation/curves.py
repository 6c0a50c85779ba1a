"""The cause-specific survival of one simulated cohort: true, observed and corrected."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from oncoreg import Message, message
from oncoreg_methods.common.arrays import Flags, Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.screening.common.corrections import Correction
from oncoreg_methods.screening.common.options import BREAST_LEAD_TIME
from oncoreg_methods.screening.numerics.natural_history import Cases
from oncoreg_methods.screening.numerics.samples import Sample
from oncoreg_methods.screening.screening_simulation.options import SimulationOptions
from oncoreg_methods.survival.numerics.patients import Patients

YEARS = np.arange(26.0)  # at which every curve is read
TRUTH = message("True, after the lead time")
_OBSERVED = message("Observed, screen-detected")
_INTERVAL_CASES = message("Interval cases")
_WITHOUT_SCREENING = message("All cases, without screening")
_SHORTEST_TIME = 1e-9  # nobody is at risk at a time of 0


def survival_without_screening(cases: Cases, follow_up: float) -> Floats:
    return _observed(_sample(cases.to_death, cases.dies_of_cancer, follow_up))


def survival_curves(
    women: pl.DataFrame, without_screening: Floats, corrections: Sequence[Correction], options: SimulationOptions
) -> dict[Message, Floats]:
    """The first two differ by lead-time bias. The first and the fourth differ by length bias."""

    def sample(mode: str, from_age: str) -> Sample | None:
        chosen = women.filter(pl.col(from_age).is_not_null(), detection=mode)
        years_lived = chosen["death_age"] - chosen[from_age]
        return _sample(years_lived.to_numpy(), chosen["of_cancer"].to_numpy(), options.follow_up)

    screen_detected = sample("screen", "detection_age")
    curves = {
        TRUTH: _observed(sample("screen", "clinical_age")),
        _OBSERVED: _observed(screen_detected),
        _INTERVAL_CASES: _observed(sample("interval", "clinical_age")),
        _WITHOUT_SCREENING: without_screening,
    }
    mean_lead_time = options.mean_lead_time or options.mean_sojourn or BREAST_LEAD_TIME
    for correction in corrections:
        curves[correction.label] = _corrected(screen_detected, correction, mean_lead_time)
    return curves


def rmse_and_bias(curve: Floats, truth: Floats) -> tuple[float, float]:
    """Over the years that both reach, but for year 0, when every curve is 1."""
    errors = (curve - truth)[1:]
    errors = errors[np.isfinite(errors)]
    if not errors.size:
        return np.nan, np.nan
    return float((errors**2).mean() ** 0.5), float(errors.mean())


def _sample(years_lived: Floats, died_of_cancer: Flags, follow_up: float) -> Sample | None:
    if not years_lived.size:
        return None
    exits = years_lived.clip(_SHORTEST_TIME, follow_up)
    return Sample(Patients.of(exits, died_of_cancer & (years_lived <= follow_up)))


def _observed(sample: Sample | None) -> Floats:
    return _no_curve() if sample is None else sample.observed(YEARS).survival


def _corrected(sample: Sample | None, correction: Correction, mean_lead_time: float) -> Floats:
    if sample is None:
        return _no_curve()
    try:
        return correction.apply(sample, mean_lead_time, YEARS).survival
    except NoFit:
        return _no_curve()


def _no_curve() -> Floats:
    """It does not count in the mean over the replicates."""
    return np.full(YEARS.size, np.nan)
