"""What the three methods read from the registry: the patients, and the population that proportions are of."""

from collections.abc import Sequence
from datetime import date
from typing import TypeVar

import polars as pl

from oncoreg import Ages, OncoregError, Registry, Selection, Strata, Years, runs, whole_sum
from oncoreg_methods.prevalence.options import IndexOptions
from oncoreg_methods.survival.common.follow_up import FollowUp

Options = TypeVar("Options", bound=IndexOptions)


def ageless(options: Options, *others: str) -> Options:
    """The registry's ages are those at diagnosis."""
    return options.pooling("age", *others).changed(ages=None)


def read_patients(registry: Registry, options: IndexOptions, must_reach: date | None) -> FollowUp:
    """All of a person's tumours are there, since which one is their first depends on the index date."""
    tumours = "all" if options.tumours == "first-in-row" else options.tumours
    follow_up = FollowUp.read(registry, options.changed(source="cases", tumours=tumours))
    closing = follow_up.closing_date
    if closing is None:
        raise OncoregError("No case has been followed up. Load the cases with a status, and an exit_date or follow_up.")
    if must_reach and must_reach > closing:
        follow_up.require_the_living()
        raise OncoregError(
            f"Follow-up closes on {closing}, before the index date {must_reach}. Choose an earlier --index-date, or "
            "estimate that day by prevalence-simulation with a survival curve, such as kaplan-meier."
        )
    follow_up.keep_unfollowed()
    return follow_up


def populations(registry: Registry, strata: Strata, options: IndexOptions, bands: Sequence[Ages]) -> pl.DataFrame:
    """By `stratum`, `year` and `age`, which is a band or "all". An index date takes the mean population of its year."""
    schema = {
        "stratum": pl.UInt32,
        "year": pl.Int32,
        "age": pl.String,
        "population": pl.Float64,
        "of_people": pl.String,
    }
    try:
        people = registry.person_years(strata, options, Years(options.dates[0].year, options.dates[-1].year))
    except OncoregError:
        if options.population:
            raise
        return pl.DataFrame(schema=schema)
    first, last = pl.col("age_from"), pl.col("age_to")
    wanted = [("all", Ages(bands[0].first, bands[-1].last)), *((str(band), band) for band in bands)]
    parts = []
    for label, ages in wanted:
        inside = pl.when(first >= ages.first, last <= ages.last).then("person_years")
        own = people.filter(first <= ages.last, last >= ages.first).group_by("stratum", "year")
        parts.append(own.agg(age=pl.lit(label), population=whole_sum(inside), of_people=pl.col("caution").first()))
    return pl.concat(parts).cast(pl.Schema(schema))


def gaps(years: Sequence[int] | None, wanted: Years) -> str:
    return runs(set(wanted.each()) - set(years or ()))


def as_observed(registry: Registry, options: Options) -> Options:
    """The options that choose the same cases in the store as the source's estimates are of."""
    origin = registry.origin(options.source)
    if not isinstance(origin, Selection):
        return options.changed(source="cases")
    if origin.ages or origin.source == "deaths":
        raise OncoregError("--source: prevalence needs an estimate of cases at all ages. Drop its --ages or --source.")
    sites, sex = options.sites or origin.sites, options.sex or origin.sex
    return options.changed(source="cases", sites=sites, sex=sex, where=origin.where, site_scheme=origin.site_scheme)


def each_day(options: Options) -> list[Options]:
    """Each index date is read by itself, since the regions that its window covers may differ."""
    return [options.changed(index_date=day, index_years=None) for day in options.dates]
