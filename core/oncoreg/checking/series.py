"""Gaps and jumps in the series of a store, and counts that do not fit its population."""

import math
from collections.abc import Iterator
from contextlib import suppress

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.registry.arranging.age_cells import MORE_THAN_PEOPLE
from oncoreg.registry.counting.cautions import perhaps_registered, without_events
from oncoreg.registry.dimensions.regions import regions_outside, unknown_among
from oncoreg.registry.options import CountOptions, StrataOptions
from oncoreg.registry.registry import Registry
from oncoreg.registry.stored.definitions import Definitions
from oncoreg.registry.stored.groups import level_key
from oncoreg.registry.stored.population import Population
from oncoreg.store import Store
from oncoreg.vocabulary.progress import unwatched
from oncoreg.vocabulary.spans import FIVE_YEAR_GROUPS, OLDEST, each_year, runs, span_label

_POPULATION_JUMP, _AGE_GROUP_JUMP, _COUNT_JUMP = 0.05, 0.25, 0.2


def labelled(rows: pl.DataFrame, code: str, severity: str, field: str, message: str) -> pl.DataFrame:
    return rows.with_columns(code=pl.lit(code), severity=pl.lit(severity), field=pl.lit(field), message=pl.lit(message))


def of_series(store: Store) -> Iterator[pl.DataFrame]:
    population = Population(store, None)
    peopled = population.units.select("region", "year").unique()
    yield labelled(_gaps(peopled), "population-gap", "warning", "population", "No population in years between others")
    yield from _of_population(population)
    registry = Registry(store, Definitions(store), {}, {}, unwatched)
    for kind in ("cases", "deaths"):
        covered = each_year(store.frame("live_coverage", kind=kind, name="")).select("region", "year").unique()
        if covered.is_empty():
            continue
        yield labelled(_gaps(covered), "coverage-gap", "warning", kind, "Not covered in years between others")
        placed = covered.filter(~pl.col("region").is_in(unknown_among(covered["region"].unique())))
        lacking = _by_region(placed.join(peopled, on=["region", "year"], how="anti"))
        yield labelled(lacking, "no-population", "warning", kind, "Covered in years that have no population")
        yield from _against_the_population(store, registry, kind, population)
        try:
            counts = registry.counts(CountOptions(source=kind, by=["region", "year"])).rows
        except OncoregError:  # sites that cannot be added up
            continue
        now, before = pl.col("count"), pl.col("before")
        jumps = _steps(
            counts.filter(pl.col("first_year") == pl.col("last_year")).with_columns(year="first_year"),
            ["region"],
            "count",
        )
        jumps = jumps.filter((now - before).abs() > pl.max_horizontal(_COUNT_JUMP * before, 4 * (now + before).sqrt()))
        yield labelled(
            _shown(jumps, "count"),
            "count-jump",
            "warning",
            kind,
            "The count changes more than chance or a trend explains",
        )


def _against_the_population(
    store: Store, registry: Registry, kind: str, population: Population
) -> Iterator[pl.DataFrame]:
    source, parents = registry._source(kind), Definitions(store).parents
    months = pl.format("months {}-{}", "first_month", "last_month")
    parts = source.part_years.select("region", "year", value=months)
    yield labelled(parts, "part-year", "warning", kind, "The dates of diagnosis cover only part of the year")
    # A large region that has deaths and no cases is plainly without a registry.
    with_events = store.column("covered_regions", kinds=["cases", "deaths"])
    silent = set(regions_outside(with_events, without_events(source, parents, population), parents))
    silent |= set(perhaps_registered(source, parents, population))
    message = f"A population but no {kind}, so rates leave it out. If it had none, load with --covers regions="
    yield labelled(
        pl.DataFrame({"region": sorted(silent)}, {"region": pl.String}), "no-events", "warning", kind, message
    )
    for name in filter(source.covariates.has, population.levels):
        known = {"unknown", *map(level_key, population.levels[name])}
        strays = [level for level in source.covariates.levels(name) if level_key(level) not in known]
        rows = pl.DataFrame({"value": sorted(strays)}, {"value": pl.String})
        yield labelled(rows, "no-population-group", "error", name, f"The population lacks this group of the {kind}")
    if population.units.height:
        with suppress(OncoregError):  # sites that cannot be added up
            strata = registry.strata(StrataOptions(source=kind, by=["region", "year"]))
            over = strata.rows.join(strata.cells.filter(MORE_THAN_PEOPLE), on="stratum", how="semi")
            message = (
                f"More {kind} than people at some ages. If the population is in thousands, load it with --times 1000"
            )
            yield labelled(over.select("region", "year"), "more-events-than-people", "error", "population", message)


def _of_population(population: Population) -> Iterator[pl.DataFrame]:
    units = population.units.filter(pl.col("sex").is_in(population.sexes & {"male", "female", "both"}))
    if units.is_empty():
        return
    # The years of a period have their people only together, and the first stands for them all.
    needs = units.select("region", "year", "sex", group=pl.col("unit").min().over("region", "sex", "period_from"))
    cells, _ = population.person_years(needs, set(FIVE_YEAR_GROUPS))
    cells = cells.join(units, left_on="group", right_on="unit").sort("age_from")
    cells = cells.filter(pl.col("age_to") >= population.ages.first, pl.col("age_from") <= population.ages.last)
    holes = (
        cells.filter(pl.col("person_years").is_nan())
        .group_by("region", "year", "sex")
        .agg(value=pl.format("{}, {}-{}", pl.col("sex").first(), pl.col("age_from").min(), pl.col("age_to").max()))
    )
    holes = holes.drop("sex").with_columns(pl.col("value").str.replace(f"-{OLDEST}", "+")).sort(pl.all())
    yield labelled(holes, "population-ages", "error", "population", "Some ages have no population")

    yearly = cells.filter(pl.col("period_from") == pl.col("period_to"))
    change = (pl.col("person_years") / pl.col("before")).log().abs()
    sums = yearly.group_by("region", "sex", "year").agg(pl.col("person_years").sum())
    jumps = _steps(sums, ["region", "sex"], "person_years").filter(
        change.is_not_nan(), change > math.log1p(_POPULATION_JUMP)
    )
    yield labelled(
        _shown(jumps, "person_years", pl.col("sex")),
        "population-jump",
        "warning",
        "population",
        "The population changes by over 5% in a year",
    )
    in_groups = _steps(yearly, ["region", "sex", "age_from", "age_to"], "person_years")
    in_groups = in_groups.filter(
        change.is_not_nan(), change > math.log1p(_AGE_GROUP_JUMP), pl.max_horizontal("before", "person_years") >= 1000
    )
    in_groups = in_groups.join(jumps, on=["region", "sex", "year"], how="anti")
    group = pl.format("{} {}", "sex", span_label("age_from", "age_to"))
    yield labelled(
        _shown(in_groups, "person_years", group),
        "age-group-jump",
        "warning",
        "population",
        "An age group changes by over 25% in a year",
    )


def _steps(rows: pl.DataFrame, series: list[str], amount: str) -> pl.DataFrame:
    earlier = rows.select(*series, pl.col("year") + 1, before=amount)
    return rows.join(earlier, on=[*series, "year"]).sort(*series, "year")


def _shown(jumps: pl.DataFrame, amount: str, *what: pl.Expr) -> pl.DataFrame:
    step = pl.format("from {} to {}", *(pl.col(name).round().cast(pl.Int64) for name in ("before", amount)))
    return jumps.select("region", "year", value=pl.concat_str(*what, step, separator=" "))


def _gaps(region_years: pl.DataFrame) -> pl.DataFrame:
    spans = region_years.group_by("region").agg(pl.col("year").min(), year_to=pl.col("year").max())
    return _by_region(each_year(spans).join(region_years, on=["region", "year"], how="anti"))


def _by_region(region_years: pl.DataFrame) -> pl.DataFrame:
    lists = region_years.group_by("region").agg("year").sort("region")
    return lists.with_columns(year=pl.Series([runs(years) for years in lists["year"]], dtype=pl.String))
