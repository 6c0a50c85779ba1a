"""Gaps and jumps in the counts of cases or deaths, and counts that do not fit the population."""

from collections.abc import Iterator
from contextlib import suppress

import polars as pl

from oncoreg.checking.labelling import as_findings, one_column
from oncoreg.checking.series import as_steps, gaps, with_year_before, years_by_region
from oncoreg.errors import OncoregError
from oncoreg.messages import message
from oncoreg.registry.arranging.rows import HAS_MORE_EVENTS_THAN_PEOPLE
from oncoreg.registry.counting.regions_without_events import perhaps_registered, regions_without_events
from oncoreg.registry.dimensions.groups import level_key
from oncoreg.registry.dimensions.regions import in_known_regions, regions_outside
from oncoreg.registry.options import CountOptions, StrataOptions
from oncoreg.registry.registry import Registry
from oncoreg.registry.store_view import StoreView
from oncoreg.registry.stored.people import People
from oncoreg.registry.stored.population import Population
from oncoreg.registry.stored.source import Source
from oncoreg.vocabulary.progress import unwatched
from oncoreg.vocabulary.spans import each_year

_JUMP = 0.2  # of the count of the year before
_SCORE = 4  # standard errors of the difference of two Poisson counts
_NO_EVENTS = {
    "cases": message("A population but no cases, so rates leave it out. If it had none, load with --covers regions="),
    "deaths": message("A population but no deaths, so rates leave it out. If it had none, load with --covers regions="),
}
_NO_GROUP = {
    "cases": message("The population lacks this group of the cases"),
    "deaths": message("The population lacks this group of the deaths"),
}
_TOO_MANY = {
    "cases": message(
        "More cases than people at some ages. If the population is in thousands, load it with --times 1000"
    ),
    "deaths": message(
        "More deaths than people at some ages. If the population is in thousands, load it with --times 1000"
    ),
}


def findings_of_counts(view: StoreView, kind: str) -> Iterator[pl.DataFrame]:
    covered = each_year(view.store.frame("live_coverage", kind=kind, name="")).select("region", "year").unique()
    if covered.is_empty():
        return
    source, population = view.source(kind), view.population(None)
    yield as_findings(gaps(covered), "coverage-gap", "warning", kind, message("Not covered in years between others"))
    yield _of_years_without_people(covered, population.everybody, kind)
    yield _of_part_years(source)
    yield _of_regions_without_events(view, source, population.everybody)
    yield from _of_groups_without_people(source, population)
    # The last two need the sum of all sites, which sites that may overlap do not give.
    registry = Registry(view, {}, unwatched)
    if population.everybody.units.height:
        with suppress(OncoregError):
            yield _of_more_events_than_people(registry, kind)
    with suppress(OncoregError):
        yield _of_jumps(registry, kind)


def _of_years_without_people(covered: pl.DataFrame, people: People, kind: str) -> pl.DataFrame:
    lacking = in_known_regions(covered).join(people.units, on=["region", "year"], how="anti")
    text = message("Covered in years that have no population")
    return as_findings(years_by_region(lacking), "no-population", "warning", kind, text)


def _of_part_years(source: Source) -> pl.DataFrame:
    rows = source.part_years.select("region", "year", value=pl.format("months {}-{}", "first_month", "last_month"))
    text = message("The dates of diagnosis cover only part of the year")
    return as_findings(rows, "part-year", "warning", source.name, text)


def _of_regions_without_events(view: StoreView, source: Source, people: People) -> pl.DataFrame:
    parents = view.definitions.parents
    # A large region that has deaths and no cases is plainly without a registry.
    with_any_events = view.store.column("covered_regions", kinds=["cases", "deaths"])
    without_any = regions_outside(with_any_events, regions_without_events(source, people, parents), parents)
    regions = sorted({*without_any, *perhaps_registered(source, people, parents)})
    return as_findings(one_column("region", regions), "no-events", "warning", source.name, _NO_EVENTS[source.name])


def _of_groups_without_people(source: Source, population: Population) -> Iterator[pl.DataFrame]:
    for covariate in filter(source.covariates.has, population.levels):
        known = {"unknown", *map(level_key, population.levels[covariate])}
        levels = sorted(level for level in source.covariates.levels(covariate) if level_key(level) not in known)
        yield as_findings(
            one_column("value", levels), "no-population-group", "error", covariate, _NO_GROUP[source.name]
        )


def _of_more_events_than_people(registry: Registry, kind: str) -> pl.DataFrame:
    strata = registry.strata(StrataOptions(source=kind, by=["region", "year"]))
    rows = strata.rows.join(strata.cells.filter(HAS_MORE_EVENTS_THAN_PEOPLE), on="stratum", how="semi")
    return as_findings(rows.select("region", "year"), "more-events-than-people", "error", "population", _TOO_MANY[kind])


def _of_jumps(registry: Registry, kind: str) -> pl.DataFrame:
    rows = registry.counts(CountOptions(source=kind, by=["region", "year"])).rows
    single_years = rows.filter(pl.col("first_year") == pl.col("last_year")).with_columns(year="first_year")
    count, before = pl.col("count"), pl.col("before")
    usual_change = pl.max_horizontal(_JUMP * before, _SCORE * (count + before).sqrt())
    jumps = with_year_before(single_years, ["region"], "count").filter((count - before).abs() > usual_change)
    text = message("The count changes more than chance or a trend explains")
    return as_findings(as_steps(jumps, "count"), "count-jump", "warning", kind, text)
