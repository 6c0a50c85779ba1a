"""The sizes of lead time and length bias, after Zelen and Feinleib (1969) and Zelen (2004).

The sojourn is the time from a tumour's onset, when an exam can first find it, to its clinical diagnosis.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincc

from oncoreg_methods.common.arrays import Floats

Onset = Callable[[Floats], Floats]
"""The rate at which tumours set in, by age."""

_STEP = 0.005  # years, of the midpoint rule


@dataclass(frozen=True)
class MeanTimes:
    """Of the cases that one exam finds."""

    since_onset: float
    sojourn: float
    prevalence: float | None = None  # of preclinical tumours, on the scale of the onset

    @property
    def lead_time(self) -> float:
        return self.sojourn - self.since_onset


def in_steady_state(mean_sojourn: float, shape: float) -> MeanTimes:
    """For a gamma sojourn, if onset does not change with age. An exam then falls, on average, half way through."""
    squared_coefficient_of_variation = 1 / shape
    sojourn = mean_sojourn * (1 + squared_coefficient_of_variation)
    return MeanTimes(since_onset=sojourn / 2, sojourn=sojourn)


def at_age(age: float, onset: Onset, mean_sojourn: float, shape: float) -> MeanTimes:
    """For a gamma sojourn and an exam at that age, by integrating over the time since onset."""
    since_onset = (np.arange(max(round(age / _STEP), 1)) + 0.5) * _STEP
    tumours = onset(age - since_onset) * _STEP
    in_gamma_units = since_onset * shape / mean_sojourn
    chance_still_preclinical = gammaincc(shape, in_gamma_units)
    sojourn_times_chance = mean_sojourn * gammaincc(shape + 1, in_gamma_units)  # E[T; T > t]
    prevalence = float(tumours @ chance_still_preclinical)
    return MeanTimes(
        since_onset=float(tumours @ (since_onset * chance_still_preclinical)) / prevalence,
        sojourn=float(tumours @ sojourn_times_chance) / prevalence,
        prevalence=prevalence,
    )


def share_detected(interval: float, sensitivity: float, mean_sojourn: float) -> float:
    """By an endless series of exams at that interval, for an exponential sojourn."""
    chance_to_last = np.exp(-interval / mean_sojourn)  # from one exam to the next
    reaches_an_exam = (1 - chance_to_last) * mean_sojourn / interval
    is_missed_and_lasts = (1 - sensitivity) * chance_to_last
    return float(reaches_an_exam * sensitivity / (1 - is_missed_and_lasts))
