"""The true parameters of Synthetica, but for those of each cancer, and the rates that follow from them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from oncoreg.synthetic.cancers import Cancer
from oncoreg.vocabulary.standards import BUILT_IN_STANDARDS

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

FIRST_YEAR, LAST_YEAR = 1997, 2021  # of registration
CLOSING_YEAR = 2023  # of follow-up, deaths and population estimates
FORECAST_YEAR = 2040
BURN_IN_YEAR = 1972  # tumours are drawn from here on, since the first deaths come from earlier ones
TRENDS_FROM = 1990  # incidence is level before then
BASE_YEAR = 2010
AGES = np.arange(101)
MALE, FEMALE = 0, 1  # their places on an axis of sex


@dataclass(frozen=True)
class Region:
    name: str
    parent: str
    births: int  # a year, at the base level
    risk: float  # multiplies every rate of incidence
    registry_from: int | None = None  # a region without a registry has only deaths


REGIONS = (
    Region("Northmoor", "North", 1500, 1.12, FIRST_YEAR),
    Region("Highfell", "North", 900, 1.05),
    Region("Greywater", "North", 2100, 1.10),
    Region("Coldharbour", "North", 2600, 1.15, FIRST_YEAR),
    Region("Westmarch", "Centre", 1300, 0.97),
    Region("Midvale", "Centre", 4200, 1.02, FIRST_YEAR),
    Region("Kingsreach", "Centre", 3800, 1.00),
    Region("Eastmere", "Centre", 1200, 0.95, 2005),
    Region("Saltcoast", "South", 1700, 0.93, FIRST_YEAR),
    Region("Redplain", "South", 2300, 0.90),
    Region("Sunhollow", "South", 1400, 0.86),
    Region("Farcape", "South", 700, 0.88),
)


# Survival. A cancer's `lethality` is that of stage 2 at the base age.
BASE_AGE = 65
STAGE_HAZARD_RATIOS = np.array([0.35, 1.0, 1.6, 3.0])
LOG_HAZARD_RATIO_PER_YEAR_OF_AGE = 0.018
LOG_HAZARD_RATIO_PER_CALENDAR_YEAR = -0.012

# Screening
FIRST_AGE_SCREENED, LAST_AGE_SCREENED = 50, 69
DETECTION_SHARES = {"screen": 0.48, "interval": 0.17, "clinical": 0.35}  # among those who are invited
STAGES_IF_SCREEN_DETECTED = (0.62, 0.27, 0.09, 0.02)
MEAN_LEAD_TIME = 2.0  # years added to the survival of the screen-detected

# The quality of registration, as shares of the cases
DEATH_CERTIFICATE_ONLY = 0.012  # of a lethal cancer
UNKNOWN_STAGE = 0.07
MICROSCOPIC_UNDER_80, MICROSCOPIC_FROM_80 = 0.96, 0.8
LOSS_PER_YEAR = 0.002

# Quintiles of deprivation, from the least deprived on. It raises incidence and other deaths, but not the excess hazard.
BIRTHS_BY_DEPRIVATION = np.array([0.14, 0.17, 0.20, 0.23, 0.26])
OTHER_CAUSE_RATIOS = np.array([0.7, 0.83, 1.0, 1.17, 1.4])
_USUAL_MOST_OVER_LEAST_DEPRIVED = 1.15
_MOST_OVER_LEAST_DEPRIVED = {
    "C34.1": 2.2,
    "C16.9": 1.8,
    "C15.9": 1.7,
    "C53.9": 1.8,
    "C50.4": 0.85,
    "C61": 0.8,
    "C43.5": 0.6,
}

# Other deaths follow Gompertz's law, and grow rarer each year. These are the slopes of the log of their hazard.
_HAZARD_AT_BIRTH = (2.3e-5, 1.35e-5)
HAZARD_PER_YEAR_OF_AGE = 0.098
HAZARD_PER_CALENDAR_YEAR = -0.014
HAZARD_PER_YEAR_LIVED = HAZARD_PER_YEAR_OF_AGE + HAZARD_PER_CALENDAR_YEAR  # age and calendar advance together


def other_cause_hazard(sex: int | Integers, age: Floats, time: Floats) -> Floats:
    """At an exact age and time."""
    exponent = HAZARD_PER_YEAR_OF_AGE * age + HAZARD_PER_CALENDAR_YEAR * (time - BASE_YEAR)
    hazard: Floats = np.take(_HAZARD_AT_BIRTH, sex) * np.exp(exponent)
    return hazard


def deprivation_shares(sex: int | Integers, age: Floats) -> Floats:
    """Of the people of these ages, with a last axis for the quintiles. The deprived die sooner, so few are old."""
    hazard = other_cause_hazard(sex, age, np.full_like(age, BASE_YEAR))
    alive = BIRTHS_BY_DEPRIVATION * np.exp(-hazard[..., None] * OTHER_CAUSE_RATIOS / HAZARD_PER_YEAR_OF_AGE)
    shares: Floats = alive / alive.sum(axis=-1, keepdims=True)
    return shares


def rate_ratios_by_deprivation(cancer: Cancer) -> Floats:
    """Against the least deprived, at every age."""
    most_over_least = _MOST_OVER_LEAST_DEPRIVED.get(cancer.code, _USUAL_MOST_OVER_LEAST_DEPRIVED)
    ratios: Floats = most_over_least ** np.linspace(0, 1, len(OTHER_CAUSE_RATIOS))
    return ratios


def incidence(cancer: Cancer, sex: int, years: Integers) -> Floats:
    """Per person-year, by year and age, in a region whose risk is 1. The age curve is scaled to the cancer's ASR."""
    curve = np.asarray(sum(height * np.exp(-0.5 * ((AGES - age) / width) ** 2) for age, width, height in cancer.peaks))
    weights = BUILT_IN_STANDARDS["europe2013"].weights
    # The oldest group is taken at 90-94, where most of its people are.
    weighted_sum = sum(weight * curve[ages.first : ages.first + 5].mean() for ages, weight in weights.items())
    unscaled = np.outer(_level_of_trend(cancer, sex, years), curve)
    return unscaled * cancer.asr[sex] / 1e5 * sum(weights.values()) / float(weighted_sum)


def _level_of_trend(cancer: Cancer, sex: int, years: Integers) -> Floats:
    """Each year's rate over that of the base year."""
    years = np.maximum(years, TRENDS_FROM)
    slope = np.log1p(cancer.change[sex] / 100)
    log_level = slope * (years - BASE_YEAR)
    if cancer.turn:
        turning_year, earlier_change = cancer.turn
        log_level += (np.log1p(earlier_change / 100) - slope) * np.minimum(years - turning_year, 0)
    level: Floats = np.exp(log_level)
    return level
