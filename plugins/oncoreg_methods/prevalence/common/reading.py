"""What the methods read from the registry: the patients, and the population that proportions are of."""

from collections.abc import Iterable, Sequence
from datetime import date

import polars as pl

from oncoreg import Ages, OncoregError, Registry, Strata, Years, mistake, runs, whole_sum
from oncoreg_methods.prevalence.common.options import IndexOptions
from oncoreg_methods.survival.common.follow_up import FollowUp

_POPULATION_SCHEMA = pl.Schema(
    {"stratum": pl.UInt32, "year": pl.Int32, "age": pl.String, "population": pl.Float64, "population_notes": pl.String}
)


def read_patients(registry: Registry, options: IndexOptions, followed_to: Sequence[date]) -> FollowUp:
    """The patients of all ages. It is a mistake if their follow-up closes before any of the dates `followed_to`."""
    # Which of a person's tumours is their first depends on the index date, so all are read.
    tumours = "all" if options.tumours == "first-in-row" else options.tumours
    follow_up = FollowUp.read(registry, options.without_ages().changed(source="cases", tumours=tumours))
    closing_date = follow_up.closing_date
    if closing_date is None:
        raise mistake(
            "no-follow-up", "No case has been followed up. Load the cases with a status, and an exit_date or follow_up."
        )
    if too_late := [index_date for index_date in followed_to if index_date > closing_date]:
        follow_up.require_the_living()  # if only the dead were followed, that is the thing to mend
        raise mistake(
            "index-date-after-closing",
            "Follow-up closes on {closing_date}, before the index date {index_date}. Choose an earlier --index-date, "
            "or estimate that day by prevalence-simulation with a survival curve, such as kaplan-meier.",
            closing_date=closing_date,
            index_date=too_late[0],
        )
    follow_up.keep_unfollowed()
    return follow_up


def read_population(
    registry: Registry, strata: Strata, options: IndexOptions, years: Years, bands: Sequence[Ages]
) -> pl.DataFrame:
    """The mean `population` by `stratum`, `year` and `age`, which is a band or "all". It has no rows if none is loaded.

    A band that cuts through one of the population's age groups has an empty one.
    """
    try:
        people = registry.person_years(strata, options, years)
    except OncoregError:
        if options.population:  # it was asked for by name
            raise
        return pl.DataFrame(schema=_POPULATION_SCHEMA)
    ages_by_label = {"all": Ages(bands[0].first, bands[-1].last), **{str(band): band for band in bands}}
    age_from, age_to = pl.col("age_from"), pl.col("age_to")
    parts = []
    for label, ages in ages_by_label.items():
        overlapping = people.filter(age_from <= ages.last, age_to >= ages.first)
        if_inside = pl.when(age_from >= ages.first, age_to <= ages.last).then("person_years")
        parts.append(
            overlapping.group_by("stratum", "year").agg(
                age=pl.lit(label), population=whole_sum(if_inside), population_notes=pl.col("data_cautions").first()
            )
        )
    return pl.concat(parts).cast(_POPULATION_SCHEMA)


def years_lacking(covered: Iterable[int], wanted: Years) -> str:
    """Such as "1993-1994, 1997", and empty if none is."""
    return runs(set(wanted.each()) - set(covered))
