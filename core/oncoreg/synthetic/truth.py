"""The true parameters of Synthetica. They are invented, to look like western Europe."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from oncoreg.vocabulary.standards import BUILT_IN_STANDARDS

Floats = NDArray[np.float64]

FIRST_YEAR, LAST_YEAR = 1997, 2021  # of registration
CLOSING_YEAR = 2023  # of follow-up, deaths and population estimates
FORECAST_YEAR = 2040
BURN_IN_YEAR = 1972  # tumours are drawn from here on, since the first deaths come from earlier ones
BASE_YEAR = 2010
AGES = np.arange(101)


@dataclass(frozen=True)
class Region:
    name: str
    parent: str
    births: int  # a year, at the base level
    risk: float  # multiplies every rate of incidence
    registry_from: int | None = None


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


@dataclass(frozen=True)
class Cancer:
    code: str
    topography: str
    morphology: str
    asr: tuple[float, float]  # men and women in the base year, European standard of 2013
    change: tuple[float, float]  # men and women, percent a year
    peaks: tuple[tuple[float, float, float], ...]  # the age curve's bells: age, width and height
    lethality: float  # the whole cumulative excess hazard at age 65, stage 2, in the base year
    pace: float  # years until 63% of that hazard has come
    stages: tuple[float, ...] = (0.25, 0.28, 0.25, 0.22)
    turn: tuple[int, float] | None = None  # a year, and the percent change before it
    screened_from: int | None = None  # at ages 50-69


_OLD = ((88, 17, 1),)
_LATE = (0.12, 0.15, 0.25, 0.48)
_EARLY = (0.6, 0.2, 0.13, 0.07)
CANCERS = (
    Cancer("C15.9", "C15.9", "8070", (14, 4), (0.3, 0), _OLD, 1.7, 1.8, _LATE),
    Cancer("C16.9", "C16.9", "8140", (25, 11), (-3, -2.6), _OLD, 1.1, 1.8, _LATE),
    Cancer("C18.7", "C18.7", "8140", (65, 45), (0.8, 0.3), _OLD, 0.42, 2.8, screened_from=2012),
    Cancer("C20", "C20.9", "8140", (32, 17), (-0.2, -0.4), ((80, 16, 1),), 0.48, 3.2, screened_from=2012),
    Cancer("C22.0", "C22.0", "8170", (17, 6), (2.8, 2), _OLD, 1.6, 1.5, _LATE),
    Cancer("C25.0", "C25.0", "8140", (20, 16), (0.9, 1), _OLD, 2.2, 1.1, _LATE),
    Cancer("C34.1", "C34.1", "8140", (100, 42), (-1.8, 2.6), ((78, 13, 1),), 1.3, 1.5, _LATE),
    Cancer("C43.5", "C44.5", "8720", (20, 19), (4, 3.2), ((90, 28, 1),), 0.24, 4, _EARLY),
    Cancer("C44.3", "C44.3", "8070", (60, 32), (2.5, 2.5), ((100, 17, 1),), 0.012, 3, _EARLY),
    Cancer(
        "C50.4",
        "C50.4",
        "8500",
        (1, 145),
        (0, 0.9),
        ((52, 9, 0.5), (76, 16, 1)),
        0.28,
        8,
        (0.42, 0.36, 0.15, 0.07),
        None,
        2003,
    ),
    Cancer("C53.9", "C53.9", "8070", (0, 12), (0, -2), ((38, 8, 1), (70, 18, 0.9)), 0.65, 2.8, _EARLY),
    Cancer("C54.1", "C54.1", "8380", (0, 26), (0, 1), ((72, 13, 1),), 0.32, 3.5, _EARLY),
    Cancer("C56", "C56.9", "8441", (0, 18), (0, -1.2), ((77, 19, 1),), 0.75, 3.5, _LATE),
    Cancer("C61", "C61.9", "8140", (165, 0), (-0.8, 0), ((77, 11, 1),), 0.17, 9, (0.35, 0.35, 0.18, 0.12), (2007, 4.5)),
    Cancer("C62.9", "C62.9", "9061", (7, 0), (1.8, 0), ((33, 9, 1), (70, 20, 0.08)), 0.11, 2, _EARLY),
    Cancer("C64", "C64.9", "8312", (23, 11), (1.8, 1.5), ((78, 16, 1),), 0.45, 3.5),
    Cancer("C67.9", "C67.9", "8120", (42, 10), (-1, -0.4), ((90, 16, 1),), 0.55, 3, _EARLY),
    Cancer("C71.9", "C71.9", "9440", (10, 7), (0.2, 0.2), ((5, 9, 0.1), (74, 20, 1)), 2.4, 1.6, ()),
    Cancer("C73", "C73.9", "8260", (4, 12), (3.5, 4), ((55, 20, 1),), 0.14, 4, _EARLY),
    Cancer("C81.9", "C77.9", "9650", (3.3, 2.6), (0.3, 0.3), ((25, 7, 1), (75, 20, 0.8)), 0.36, 4),
    Cancer("C83.3", "C77.9", "9680", (22, 16), (1, 0.8), ((86, 21, 1),), 0.5, 3),
    Cancer("C91.0", "C42.1", "9835", (1.7, 1.3), (0.4, 0.4), ((3, 5, 1), (80, 50, 0.18)), 0.9, 2.5, ()),
    Cancer("C92.0", "C42.1", "9861", (6, 4), (0.5, 0.5), ((90, 21, 1), (30, 40, 0.03)), 1.7, 1.2, ()),
    Cancer("C80.9", "C80.9", "8000", (16, 12), (-3.5, -3.5), ((98, 18, 1),), 2.3, 0.7, ()),
)

STAGE_HAZARD_RATIOS = np.array([0.35, 1.0, 1.6, 3.0])
LOG_HAZARD_RATIO_PER_YEAR_OF_AGE = 0.018
LOG_HAZARD_RATIO_PER_CALENDAR_YEAR = -0.012
DETECTION_SHARES = {"screen": 0.48, "interval": 0.17, "clinical": 0.35}
STAGES_IF_SCREEN_DETECTED = (0.62, 0.27, 0.09, 0.02)
MEAN_LEAD_TIME = 2.0  # years added to the survival of the screen-detected
DEATH_CERTIFICATE_ONLY = 0.012
UNKNOWN_STAGE = 0.07
LOSS_PER_YEAR = 0.002

# Quintiles of deprivation, from the least deprived on. It raises incidence and other deaths, but not the excess hazard.
BIRTHS_BY_DEPRIVATION = np.array([0.14, 0.17, 0.20, 0.23, 0.26])
OTHER_CAUSE_RATIOS = np.array([0.7, 0.83, 1.0, 1.17, 1.4])
_MOST_OVER_LEAST_DEPRIVED = {
    "C34.1": 2.2,
    "C16.9": 1.8,
    "C15.9": 1.7,
    "C53.9": 1.8,
    "C50.4": 0.85,
    "C61": 0.8,
    "C43.5": 0.6,
}

# Other deaths follow Gompertz's law, and grow rarer each year.
_HAZARD_AT_BIRTH = (2.3e-5, 1.35e-5)
HAZARD_PER_YEAR_OF_AGE = 0.098
HAZARD_PER_CALENDAR_YEAR = -0.014


def other_cause_hazard(sex: int | NDArray[np.int64], age: Floats, time: Floats) -> Floats:
    """At an exact age and time. Sex is 0 for men and 1 for women."""
    exponent = HAZARD_PER_YEAR_OF_AGE * age + HAZARD_PER_CALENDAR_YEAR * (time - BASE_YEAR)
    hazard: Floats = np.take(_HAZARD_AT_BIRTH, sex) * np.exp(exponent)
    return hazard


def deprivation_shares(sex: int | NDArray[np.int64], age: Floats) -> Floats:
    """Of the people of these ages, with a last axis for the quintiles. The deprived die sooner, so few are old."""
    at_that_age = other_cause_hazard(sex, age, 0 * age + BASE_YEAR)
    alive = BIRTHS_BY_DEPRIVATION * np.exp(-at_that_age[..., None] * OTHER_CAUSE_RATIOS / HAZARD_PER_YEAR_OF_AGE)
    shares: Floats = alive / alive.sum(axis=-1, keepdims=True)
    return shares


def rate_ratios_by_deprivation(cancer: Cancer) -> Floats:
    """Against the least deprived, at every age."""
    ratios: Floats = _MOST_OVER_LEAST_DEPRIVED.get(cancer.code, 1.15) ** np.linspace(0, 1, len(OTHER_CAUSE_RATIOS))
    return ratios


def incidence(cancer: Cancer, sex: int, years: NDArray[np.int64]) -> Floats:
    """Per person-year, by year and age, in a region whose risk is 1."""
    curve = sum(height * np.exp(-0.5 * ((AGES - age) / width) ** 2) for age, width, height in cancer.peaks)
    weights = BUILT_IN_STANDARDS["europe2013"].weights
    # The oldest group is taken at 90-94, where most of its people are.
    asr = sum(w * np.asarray(curve)[ages.first : ages.first + 5].mean() for ages, w in weights.items())
    slope = np.log1p(cancer.change[sex] / 100)
    log_level = slope * (np.maximum(years, 1990) - BASE_YEAR)
    if cancer.turn:
        turn, before = cancer.turn
        log_level += (np.log1p(before / 100) - slope) * np.minimum(np.maximum(years, 1990) - turn, 0)
    return np.outer(np.exp(log_level), curve) * cancer.asr[sex] / 1e5 * sum(weights.values()) / float(asr)
