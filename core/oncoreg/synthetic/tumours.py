"""Draws every tumour of Synthetica, and what became of its patient."""

import numpy as np
import polars as pl
from numpy.random import Generator
from numpy.typing import NDArray

from oncoreg.synthetic import truth
from oncoreg.synthetic.country import SEXES, YEARS, in_age_groups
from oncoreg.synthetic.truth import Cancer, Floats


def draw(person_years: Floats, seed: int, by_deprivation: bool = False) -> pl.DataFrame:
    """With exact times in years: `diagnosed`, and how long until each way of leaving."""
    years = YEARS[YEARS <= truth.CLOSING_YEAR]
    risk = np.array([region.risk for region in truth.REGIONS])[:, None, None, None]
    tumours = []
    for index, cancer in enumerate(truth.CANCERS):
        random = np.random.default_rng([seed, index])
        rates = np.stack([truth.incidence(cancer, sex, years) for sex in (0, 1)])
        counts = random.poisson(person_years[:, :, : len(years)] * risk * rates)
        region, sex, year, age = np.unravel_index(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape)
        patients = _patients(random, cancer, region, sex, years[year], age)
        tumours.append(_with_deprivation(random, cancer, patients, sex, age) if by_deprivation else patients)
    return pl.concat(tumours)


def _with_deprivation(
    random: Generator, cancer: Cancer, patients: pl.DataFrame, sex: NDArray[np.int64], age: NDArray[np.int64]
) -> pl.DataFrame:
    """A quintile gets the cases by its people times its rate, so the rate of all together stays as it is."""
    reach = (truth.deprivation_shares(sex, np.add(age, 0.5)) * truth.rate_ratios_by_deprivation(cancer)).cumsum(axis=1)
    quintile = (random.random(len(age))[:, None] * reach[:, -1:] > reach).sum(axis=1)
    # By Gompertz's law, the cumulative hazard up to a time grows as expm1(growth * time).
    growth = truth.HAZARD_PER_YEAR_OF_AGE + truth.HAZARD_PER_CALENDAR_YEAR
    cumulative = np.expm1(growth * patients["to_other_death"].to_numpy()) / truth.OTHER_CAUSE_RATIOS[quintile]
    return patients.with_columns(to_other_death=np.log1p(cumulative) / growth, deprivation=quintile + 1)


def _patients(
    random: Generator,
    cancer: Cancer,
    region: NDArray[np.int64],
    sex: NDArray[np.int64],
    year: NDArray[np.int64],
    age: NDArray[np.int64],
) -> pl.DataFrame:
    n = len(age)
    exact_age, diagnosed = age + random.uniform(0.01, 0.99, n), year + random.uniform(0.002, 0.998, n)
    invited = (year >= (cancer.screened_from or 9999)) & (age >= 50) & (age < 70) & ((sex == 1) | (cancer.code < "C50"))
    mode = np.where(invited, random.choice(3, n, p=list(truth.DETECTION_SHARES.values())), 2)
    stage = random.choice(4, n, p=cancer.stages) if cancer.stages else np.ones(n, int)
    stage = np.where(mode == 0, random.choice(4, n, p=truth.STAGES_IF_SCREEN_DETECTED), stage)

    # The cumulative excess hazard is whole * (1 - exp(-t / pace)), so that some are cured.
    whole = cancer.lethality * truth.STAGE_HAZARD_RATIOS[stage]
    whole *= np.exp(
        truth.LOG_HAZARD_RATIO_PER_YEAR_OF_AGE * (age - 65)
        + truth.LOG_HAZARD_RATIO_PER_CALENDAR_YEAR * (year - truth.BASE_YEAR)
    )
    with np.errstate(divide="ignore"):
        to_cancer_death = -cancer.pace * np.log1p(-np.minimum(random.exponential(size=n) / whole, 1))
    to_cancer_death += np.where(mode == 0, random.exponential(truth.MEAN_LEAD_TIME, n), 0)
    growth = truth.HAZARD_PER_YEAR_OF_AGE + truth.HAZARD_PER_CALENDAR_YEAR
    hazard = truth.other_cause_hazard(sex, exact_age, diagnosed)
    certificate_only = (mode == 2) & (random.random(n) < truth.DEATH_CERTIFICATE_ONLY * min(1.0, cancer.lethality))
    staged = bool(cancer.stages) & ~certificate_only & (random.random(n) > truth.UNKNOWN_STAGE)
    microscopic = (random.random(n) < np.where(age < 80, 0.96, 0.8)) & (cancer.morphology != "8000")
    return pl.DataFrame(
        {
            "region": pl.Series([region.name for region in truth.REGIONS]).gather(region),
            "sex": pl.Series(SEXES).gather(sex),
            "exact_age": exact_age,
            "diagnosed": diagnosed,
            "site": cancer.code,
            "topography": cancer.topography,
            "morphology": cancer.morphology,
            "basis": np.where(certificate_only, 0, np.where(microscopic | (cancer.morphology > "8700"), 7, 2)),
            "stage": pl.Series(np.where(staged, stage + 1, 0)).replace(0, None),
            "detection": pl.Series(list(truth.DETECTION_SHARES)).gather(mode),
            "to_cancer_death": np.where(certificate_only, 0, to_cancer_death),
            "to_other_death": np.log1p(growth * random.exponential(size=n) / hazard) / growth,
            "to_loss": random.exponential(1 / truth.LOSS_PER_YEAR, n),
        }
    )


def _date(time: pl.Expr) -> pl.Expr:
    year = time.floor().cast(pl.Int32)
    length = (pl.date(year + 1, 1, 1) - pl.date(year, 1, 1)).dt.total_days()
    return pl.date(year, 1, 1) + pl.duration(days=((time - year) * length).floor().cast(pl.Int32))


def registered_cases(tumours: pl.DataFrame) -> pl.DataFrame:
    """What the registries hold, in the layout that `load cases` reads."""
    first_years = {region.name: region.registry_from or 9999 for region in truth.REGIONS}
    diagnosed = pl.col("diagnosed")
    registered = tumours.filter(
        diagnosed >= pl.col("region").replace_strict(first_years), diagnosed < truth.LAST_YEAR + 1
    )
    to_closing = truth.CLOSING_YEAR + 0.9999 - diagnosed
    time = pl.min_horizontal("to_cancer_death", "to_other_death", "to_loss", to_closing)
    cause = (
        pl.when(time == pl.col("to_cancer_death"))
        .then(pl.lit("cancer"))
        .when(time == pl.col("to_other_death"))
        .then(pl.lit("other"))
    )
    status = pl.when(cause.is_not_null()).then(pl.lit("dead")).when(time == pl.col("to_loss")).then(pl.lit("lost"))
    # Without a microscope, a carcinoma is registered as an unspecified tumour.
    unspecified = (pl.col("basis") < 7) & (pl.col("morphology") < "8700") & (pl.col("morphology") != "8170")
    return registered.sort("diagnosed").select(
        id=pl.format("S{}", pl.int_range(1, pl.len() + 1).cast(pl.String).str.zfill(7)),
        region="region",
        sex="sex",
        birth_date=_date(diagnosed - pl.col("exact_age")),
        diagnosis_date=_date(diagnosed),
        site="site",
        topography="topography",
        morphology=pl.when(unspecified).then(pl.lit("8000")).otherwise("morphology"),
        behaviour=3,
        basis="basis",
        stage="stage",
        detection="detection",
        **{name: name for name in {"deprivation"} & set(tumours.columns)},
        status=status.otherwise(pl.lit("alive")),
        exit_date=_date(diagnosed + time),
        cause=cause,
    )


def deaths(tumours: pl.DataFrame) -> pl.DataFrame:
    """Deaths from the tumours of all regions, those of lost patients too, as counts without the zeros."""
    time = pl.col("to_cancer_death")
    dead = tumours.filter(time < pl.col("to_other_death")).select(
        "region",
        "sex",
        year=(pl.col("diagnosed") + time).floor().cast(pl.Int32),
        site=pl.col("site").str.head(3),
        age=(pl.col("exact_age") + time).floor().cast(pl.Int32).clip(upper_bound=100),
        count=1,
    )
    return in_age_groups(dead.filter(pl.col("year").is_between(truth.FIRST_YEAR, truth.CLOSING_YEAR)), "count")
