"""What a schedule of screening exams finds of a cohort's cases."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.screening.numerics.cohort_rates import AGES
from oncoreg_methods.screening.numerics.natural_history import Cases

# Of mammography, as in Roso Llorach (2011): under 40, and from each of these ages on.
_SENSITIVITY_AGES = (40, 45, 50, 70)
_BREAST_SENSITIVITIES = np.array([0.55, 0.65, 0.70, 0.75, 0.80])
_HIGHEST_CHANCE = 1 - 1e-15  # certain detection would have an infinite hazard
_STEPS_PER_YEAR = 100  # exams are at whole hundredths of a year of age


@dataclass(frozen=True)
class Findings:
    """Cases are told by their positions in `Cases`. An interval case surfaces between the first and the last exam."""

    screen_detected: Integers
    exam: Integers  # the number of the one that found each of those, from 0
    lead_time: Floats  # of each of those
    interval_cases: Integers


@dataclass(frozen=True)
class Schedule:
    ages: Floats  # of the exams, in order
    sensitivity: float | None = None  # at every age, in place of breast cancer's
    attendance: float = 1.0

    def screen(self, cases: Cases, detection_draws: Floats) -> Findings:
        """Each exam between onset and clinical diagnosis may be positive.

        A case needs only one standard exponential draw, however many the exams: her first positive exam is that at
        which the cumulative hazard of detection since her onset passes it.
        """
        examinable = np.flatnonzero((cases.onset_age <= self.ages[-1]) & (cases.clinical_age >= self.ages[0]))
        onset_steps = np.ceil(_STEPS_PER_YEAR * cases.onset_age[examinable]).astype(int)
        hazard_at_onset = self._hazard_by_step_of_age.take(onset_steps, mode="clip")
        first_positive = self._hazard_before_exams.searchsorted(hazard_at_onset + detection_draws[examinable]) - 1
        detection_age = np.append(self.ages, np.inf)[first_positive]  # never, if no exam is positive

        clinical_age = cases.clinical_age[examinable]
        lead_time = clinical_age - detection_age
        is_detected = lead_time >= 0
        return Findings(
            screen_detected=examinable[is_detected],
            exam=first_positive[is_detected],
            lead_time=lead_time[is_detected],
            interval_cases=examinable[~is_detected & (clinical_age <= self.ages[-1])],
        )

    @cached_property
    def _hazard_before_exams(self) -> Floats:
        """The cumulative hazard of detection before each exam, and after the last."""
        if self.sensitivity is None:
            sensitivities = _BREAST_SENSITIVITIES[np.searchsorted(_SENSITIVITY_AGES, self.ages, "right")]
        else:
            sensitivities = np.full(self.ages.size, self.sensitivity)
        chances = (sensitivities * self.attendance).clip(max=_HIGHEST_CHANCE)
        return np.append(0, -np.log1p(-chances).cumsum())

    @cached_property
    def _hazard_by_step_of_age(self) -> Floats:
        """The same by age, since looking it up is faster than searching the exams for each case."""
        steps = np.arange(_STEPS_PER_YEAR * AGES.size + 1)
        exams_before = np.round(_STEPS_PER_YEAR * self.ages).searchsorted(steps)
        return self._hazard_before_exams[exams_before]
