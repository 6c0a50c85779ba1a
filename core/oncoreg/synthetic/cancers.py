"""The true parameters of each cancer of Synthetica. They are invented, to look like western Europe."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cancer:
    code: str
    topography: str
    morphology: str
    asr: tuple[float, float]  # men and women in the base year, European standard of 2013
    change: tuple[float, float]  # men and women, percent a year
    peaks: tuple[tuple[float, float, float], ...]  # the age curve is a sum of bells: their age, width and height
    lethality: float  # the whole cumulative excess hazard at age 65, stage 2, in the base year
    pace: float  # years until 63% of that hazard has come
    stages: tuple[float, ...] = (0.25, 0.28, 0.25, 0.22)  # the shares of stages 1 to 4
    turn: tuple[int, float] | None = None  # a year at which the trend turns, and the percent change before it
    screened_from: int | None = None  # the first year of screening


_OLD = ((88, 17, 1),)
_LATE = (0.12, 0.15, 0.25, 0.48)
_EARLY = (0.6, 0.2, 0.13, 0.07)
_NOT_STAGED = ()

# Each cancer's place here seeds its random numbers, so a new one goes last.
CANCERS = (
    # Oesophagus
    Cancer("C15.9", "C15.9", "8070", (14, 4), (0.3, 0), _OLD, 1.7, 1.8, _LATE),
    # Stomach
    Cancer("C16.9", "C16.9", "8140", (25, 11), (-3, -2.6), _OLD, 1.1, 1.8, _LATE),
    # Colon
    Cancer("C18.7", "C18.7", "8140", (65, 45), (0.8, 0.3), _OLD, 0.42, 2.8, screened_from=2012),
    # Rectum
    Cancer("C20", "C20.9", "8140", (32, 17), (-0.2, -0.4), ((80, 16, 1),), 0.48, 3.2, screened_from=2012),
    # Liver
    Cancer("C22.0", "C22.0", "8170", (17, 6), (2.8, 2), _OLD, 1.6, 1.5, _LATE),
    # Pancreas
    Cancer("C25.0", "C25.0", "8140", (20, 16), (0.9, 1), _OLD, 2.2, 1.1, _LATE),
    # Lung
    Cancer("C34.1", "C34.1", "8140", (100, 42), (-1.8, 2.6), ((78, 13, 1),), 1.3, 1.5, _LATE),
    # Melanoma of the skin
    Cancer("C43.5", "C44.5", "8720", (20, 19), (4, 3.2), ((90, 28, 1),), 0.24, 4, _EARLY),
    # Other skin
    Cancer("C44.3", "C44.3", "8070", (60, 32), (2.5, 2.5), ((100, 17, 1),), 0.012, 3, _EARLY),
    # Breast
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
        screened_from=2003,
    ),
    # Cervix
    Cancer("C53.9", "C53.9", "8070", (0, 12), (0, -2), ((38, 8, 1), (70, 18, 0.9)), 0.65, 2.8, _EARLY),
    # Corpus uteri
    Cancer("C54.1", "C54.1", "8380", (0, 26), (0, 1), ((72, 13, 1),), 0.32, 3.5, _EARLY),
    # Ovary
    Cancer("C56", "C56.9", "8441", (0, 18), (0, -1.2), ((77, 19, 1),), 0.75, 3.5, _LATE),
    # Prostate
    Cancer(
        "C61", "C61.9", "8140", (165, 0), (-0.8, 0), ((77, 11, 1),), 0.17, 9, (0.35, 0.35, 0.18, 0.12), turn=(2007, 4.5)
    ),
    # Testis
    Cancer("C62.9", "C62.9", "9061", (7, 0), (1.8, 0), ((33, 9, 1), (70, 20, 0.08)), 0.11, 2, _EARLY),
    # Kidney
    Cancer("C64", "C64.9", "8312", (23, 11), (1.8, 1.5), ((78, 16, 1),), 0.45, 3.5),
    # Bladder
    Cancer("C67.9", "C67.9", "8120", (42, 10), (-1, -0.4), ((90, 16, 1),), 0.55, 3, _EARLY),
    # Brain
    Cancer("C71.9", "C71.9", "9440", (10, 7), (0.2, 0.2), ((5, 9, 0.1), (74, 20, 1)), 2.4, 1.6, _NOT_STAGED),
    # Thyroid
    Cancer("C73", "C73.9", "8260", (4, 12), (3.5, 4), ((55, 20, 1),), 0.14, 4, _EARLY),
    # Hodgkin lymphoma
    Cancer("C81.9", "C77.9", "9650", (3.3, 2.6), (0.3, 0.3), ((25, 7, 1), (75, 20, 0.8)), 0.36, 4),
    # Non-Hodgkin lymphoma
    Cancer("C83.3", "C77.9", "9680", (22, 16), (1, 0.8), ((86, 21, 1),), 0.5, 3),
    # Acute lymphoblastic leukaemia
    Cancer("C91.0", "C42.1", "9835", (1.7, 1.3), (0.4, 0.4), ((3, 5, 1), (80, 50, 0.18)), 0.9, 2.5, _NOT_STAGED),
    # Acute myeloid leukaemia
    Cancer("C92.0", "C42.1", "9861", (6, 4), (0.5, 0.5), ((90, 21, 1), (30, 40, 0.03)), 1.7, 1.2, _NOT_STAGED),
    # Unknown primary
    Cancer("C80.9", "C80.9", "8000", (16, 12), (-3.5, -3.5), ((98, 18, 1),), 2.3, 0.7, _NOT_STAGED),
)
