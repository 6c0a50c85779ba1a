"""Every tumour of Synthetica, and what its registries and death certificates record of them."""

import numpy as np
import polars as pl

from oncoreg.synthetic import truth
from oncoreg.synthetic.cancers import CANCERS
from oncoreg.synthetic.country import YEARS, in_age_groups
from oncoreg.synthetic.patients import (
    END_OF_CARCINOMAS,
    HISTOLOGY,
    UNSPECIFIED_TUMOUR,
    draw_patients,
    with_deprivation,
)

_MALIGNANT = 3
_HEPATOCELLULAR_CARCINOMA = "8170"  # which may be coded from imaging alone
_END_OF_FOLLOW_UP = truth.CLOSING_YEAR + 0.9999  # within its last day


def draw(person_years: truth.Floats, seed: int, by_deprivation: bool = False) -> pl.DataFrame:
    """With exact times in years: `diagnosed`, and how long until each way of leaving."""
    years = YEARS[YEARS <= truth.CLOSING_YEAR]
    risk = np.array([region.risk for region in truth.REGIONS])[:, None, None, None]
    tumours = []
    for index, cancer in enumerate(CANCERS):
        random = np.random.default_rng([seed, index])
        rates = np.stack([truth.incidence(cancer, sex, years) for sex in (truth.MALE, truth.FEMALE)])
        counts = random.poisson(person_years[:, :, : len(years)] * risk * rates)
        cell_of_each_case = np.repeat(np.arange(counts.size), counts.ravel())
        region, sex, year, age = np.unravel_index(cell_of_each_case, counts.shape)
        patients = draw_patients(random, cancer, region, sex, years[year], age)
        if by_deprivation:
            patients = with_deprivation(random, cancer, patients, sex, age)
        tumours.append(patients)
    return pl.concat(tumours)


def registered_cases(tumours: pl.DataFrame) -> pl.DataFrame:
    """What the registries hold, in the layout that `load cases` reads."""
    diagnosed = pl.col("diagnosed")
    first_years = {region.name: region.registry_from for region in truth.REGIONS}
    first_year = pl.col("region").replace_strict(first_years, return_dtype=pl.Int64)
    registered = tumours.filter(diagnosed >= first_year, diagnosed < truth.LAST_YEAR + 1)
    follow_up = pl.min_horizontal("to_cancer_death", "to_other_death", "to_loss", _END_OF_FOLLOW_UP - diagnosed)
    cause = (
        pl.when(follow_up == pl.col("to_cancer_death"))
        .then(pl.lit("cancer"))
        .when(follow_up == pl.col("to_other_death"))
        .then(pl.lit("other"))
    )
    status = (
        pl.when(cause.is_not_null())
        .then(pl.lit("dead"))
        .when(follow_up == pl.col("to_loss"))
        .then(pl.lit("lost"))
        .otherwise(pl.lit("alive"))
    )
    covariates = {"deprivation": "deprivation"} if "deprivation" in tumours.columns else {}
    return registered.sort("diagnosed").select(
        id=pl.format("S{}", pl.int_range(1, pl.len() + 1).cast(pl.String).str.zfill(7)),
        region="region",
        sex="sex",
        birth_date=_as_date(diagnosed - pl.col("exact_age")),
        diagnosis_date=_as_date(diagnosed),
        site="site",
        topography="topography",
        morphology=_registered_morphology(),
        behaviour=_MALIGNANT,
        basis="basis",
        stage="stage",
        detection="detection",
        **covariates,
        status=status,
        exit_date=_as_date(diagnosed + follow_up),
        cause=cause,
    )


def deaths(tumours: pl.DataFrame) -> pl.DataFrame:
    """Deaths from the tumours of all regions, those of lost patients too, as counts without the zeros."""
    survival = pl.col("to_cancer_death")
    dead = tumours.filter(survival < pl.col("to_other_death")).select(
        "region",
        "sex",
        year=(pl.col("diagnosed") + survival).floor().cast(pl.Int32),
        site=pl.col("site").str.head(3),
        age=(pl.col("exact_age") + survival).floor().cast(pl.Int32).clip(upper_bound=int(truth.AGES[-1])),
        count=1,
    )
    return in_age_groups(dead.filter(pl.col("year").is_between(truth.FIRST_YEAR, truth.CLOSING_YEAR)), "count")


def _registered_morphology() -> pl.Expr:
    """Without a microscope, a carcinoma is registered as an unspecified tumour."""
    morphology = pl.col("morphology")
    needs_histology = (morphology < END_OF_CARCINOMAS) & (morphology != _HEPATOCELLULAR_CARCINOMA)
    is_unspecified = needs_histology & (pl.col("basis") != HISTOLOGY)
    return pl.when(is_unspecified).then(pl.lit(UNSPECIFIED_TUMOUR)).otherwise(morphology)


def _as_date(time: pl.Expr) -> pl.Expr:
    """From a year with its fraction, such as 2010.5."""
    year = time.floor().cast(pl.Int32)
    days_in_year = (pl.date(year + 1, 1, 1) - pl.date(year, 1, 1)).dt.total_days()
    return pl.date(year, 1, 1) + pl.duration(days=((time - year) * days_in_year).floor().cast(pl.Int32))
