"""Draws the course of each patient with one cancer: detection, stage, and the time to each way of leaving.

The order of the draws fixes the data that a seed gives. Tests and the manual quote those data.
"""

import numpy as np
import polars as pl
from numpy.random import Generator
from numpy.typing import NDArray

from oncoreg.synthetic import truth
from oncoreg.synthetic.cancers import Cancer
from oncoreg.synthetic.country import region_names, sex_names
from oncoreg.synthetic.truth import Floats, Integers

# The basis of diagnosis, in the codes of the ENCR.
DEATH_CERTIFICATE, CLINICAL_INVESTIGATION, HISTOLOGY = 0, 2, 7
# Morphologies in ICD-O-3. Those above the carcinomas, such as melanomas and lymphomas, always have histology here.
UNSPECIFIED_TUMOUR, END_OF_CARCINOMAS = "8000", "8700"

_DETECTIONS = list(truth.DETECTION_SHARES)
_SCREEN, _CLINICAL = _DETECTIONS.index("screen"), _DETECTIONS.index("clinical")
_STAGES = len(truth.STAGE_HAZARD_RATIOS)
_BREAST = "C50"


def draw_patients(
    random: Generator, cancer: Cancer, region: Integers, sex: Integers, year: Integers, age: Integers
) -> pl.DataFrame:
    """The arrays have an element for each patient."""
    count = len(age)
    # The margins keep an age and a year what they are once the times are rounded to days.
    exact_age = age + random.uniform(0.01, 0.99, count)
    diagnosed = year + random.uniform(0.002, 0.998, count)
    detection = _detection(random, cancer, sex, year, age)
    stage = _stage(random, cancer, detection)
    to_cancer_death = _time_to_cancer_death(random, cancer, stage, year, age)
    to_cancer_death += np.where(detection == _SCREEN, random.exponential(truth.MEAN_LEAD_TIME, count), 0)
    share_certificate_only = truth.DEATH_CERTIFICATE_ONLY * min(1.0, cancer.lethality)
    is_certificate_only = (detection == _CLINICAL) & (random.random(count) < share_certificate_only)
    is_staged = bool(cancer.stages) & ~is_certificate_only & (random.random(count) > truth.UNKNOWN_STAGE)
    basis = np.where(_has_histology(random, cancer, age), HISTOLOGY, CLINICAL_INVESTIGATION)
    to_other_death = _time_to_other_death(random, truth.other_cause_hazard(sex, exact_age, diagnosed))
    to_loss = random.exponential(1 / truth.LOSS_PER_YEAR, count)
    return pl.DataFrame(
        {
            "region": region_names(region),
            "sex": sex_names(sex),
            "exact_age": exact_age,
            "diagnosed": diagnosed,
            "site": cancer.code,
            "topography": cancer.topography,
            "morphology": cancer.morphology,
            "basis": np.where(is_certificate_only, DEATH_CERTIFICATE, basis),
            "stage": pl.Series(np.where(is_staged, stage + 1, 0)).replace(0, None),
            "detection": pl.Series(_DETECTIONS).gather(detection),
            "to_cancer_death": np.where(is_certificate_only, 0, to_cancer_death),
            "to_other_death": to_other_death,
            "to_loss": to_loss,
        }
    )


def with_deprivation(
    random: Generator, cancer: Cancer, patients: pl.DataFrame, sex: Integers, age: Integers
) -> pl.DataFrame:
    """A quintile gets the cases by its people times its rate, so the rate of all together stays as it is."""
    weights = truth.deprivation_shares(sex, np.add(age, 0.5)) * truth.rate_ratios_by_deprivation(cancer)
    running_sums = weights.cumsum(axis=1)
    quintile = (random.random(len(age))[:, None] * running_sums[:, -1:] > running_sums).sum(axis=1)
    # By Gompertz's law, the cumulative hazard up to a time grows as expm1(growth * time).
    growth = truth.HAZARD_PER_YEAR_LIVED
    cumulative = np.expm1(growth * patients["to_other_death"].to_numpy()) / truth.OTHER_CAUSE_RATIOS[quintile]
    return patients.with_columns(to_other_death=np.log1p(cumulative) / growth, deprivation=quintile + 1)


def _detection(random: Generator, cancer: Cancer, sex: Integers, year: Integers, age: Integers) -> Integers:
    if_invited = random.choice(len(_DETECTIONS), len(age), p=list(truth.DETECTION_SHARES.values()))
    if cancer.screened_from is None:
        return np.full(len(age), _CLINICAL)
    is_invited = (year >= cancer.screened_from) & (age >= truth.FIRST_AGE_SCREENED) & (age <= truth.LAST_AGE_SCREENED)
    if cancer.code.startswith(_BREAST):
        is_invited &= sex == truth.FEMALE
    return np.where(is_invited, if_invited, _CLINICAL)


def _stage(random: Generator, cancer: Cancer, detection: Integers) -> Integers:
    """From 0. A cancer that is not staged has the hazard of stage 2."""
    count = len(detection)
    usual = random.choice(_STAGES, count, p=cancer.stages) if cancer.stages else np.ones(count, int)
    if_screen_detected = random.choice(_STAGES, count, p=truth.STAGES_IF_SCREEN_DETECTED)
    return np.where(detection == _SCREEN, if_screen_detected, usual)


def _time_to_cancer_death(random: Generator, cancer: Cancer, stage: Integers, year: Integers, age: Integers) -> Floats:
    """The cumulative excess hazard is whole * (1 - exp(-t / pace)). It is bounded, so some are cured: they get inf."""
    whole = cancer.lethality * truth.STAGE_HAZARD_RATIOS[stage]
    whole *= np.exp(
        truth.LOG_HAZARD_RATIO_PER_YEAR_OF_AGE * (age - truth.BASE_AGE)
        + truth.LOG_HAZARD_RATIO_PER_CALENDAR_YEAR * (year - truth.BASE_YEAR)
    )
    share_of_whole = np.minimum(random.exponential(size=len(age)) / whole, 1)
    with np.errstate(divide="ignore"):
        time: Floats = -cancer.pace * np.log1p(-share_of_whole)
    return time


def _time_to_other_death(random: Generator, hazard_at_diagnosis: Floats) -> Floats:
    """Gompertz's cumulative hazard, solved for the time."""
    growth = truth.HAZARD_PER_YEAR_LIVED
    cumulative_hazard = random.exponential(size=len(hazard_at_diagnosis))
    time: Floats = np.log1p(growth * cumulative_hazard / hazard_at_diagnosis) / growth
    return time


def _has_histology(random: Generator, cancer: Cancer, age: Integers) -> NDArray[np.bool_]:
    is_examined = random.random(len(age)) < np.where(age < 80, truth.MICROSCOPIC_UNDER_80, truth.MICROSCOPIC_FROM_80)
    if cancer.morphology == UNSPECIFIED_TUMOUR:
        return np.zeros_like(is_examined)
    if cancer.morphology > END_OF_CARCINOMAS:
        return np.ones_like(is_examined)
    return is_examined
