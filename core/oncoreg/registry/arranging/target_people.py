"""The people to whom a stratum's rates are applied, in other years or another area."""

import polars as pl

from oncoreg.errors import mistake
from oncoreg.messages import joined, message, row_notes
from oncoreg.registry.arranging.strata import Strata
from oncoreg.registry.counting.people_cautions import cautions_on_undivided
from oncoreg.registry.dimensions.groups import Group
from oncoreg.registry.dimensions.regions import ALL_REGIONS, Regions
from oncoreg.registry.options import DIMENSIONS
from oncoreg.registry.query import TargetQuery
from oncoreg.registry.stored.covariates import Covariates
from oncoreg.registry.stored.people import People
from oncoreg.registry.stored.population import Population
from oncoreg.vocabulary.spans import Ages, Years, runs, widen_overlaps

_YEAR, _FROM, _TO = pl.col("year"), pl.col("age_from"), pl.col("age_to")


def target_people(
    strata: Strata,
    target: TargetQuery,
    population: Population,
    common_group: Group,
    covariates: Covariates,
    parents: dict[str, str],
) -> pl.DataFrame:
    """See `Registry.person_years`. `common_group` is the one that all the strata are of."""
    everybody = population.everybody
    later_years = [] if target.years else _later_years(strata, everybody)
    years = target.years or Years(min(later_years), max(later_years))
    _require_people(everybody, years)
    ages = target.ages or everybody.ages
    lower_bounds = {*strata.cells["age_from"].unique(), *target.age_groups, ages.first, ages.last + 1}

    by_covariates = [name for name in strata.by if name not in DIMENSIONS and name in strata.rows.columns]
    dividing = list(filter(population.is_divided_by, by_covariates))
    parts = []
    for rows in strata.rows.partition_by(dividing) if dividing else [strata.rows]:
        group = {**common_group, **{name: [rows[name][0]] for name in by_covariates}}
        areas = _areas(rows, target, everybody, parents)
        blocks = _blocks(everybody.units.filter(pl.col("region").is_in(areas["region"].implode())), years)
        people = _person_years(areas, blocks, population.of_group(group), lower_bounds)
        parts.append(
            people.with_columns(data_cautions=row_notes(*cautions_on_undivided(group, population, covariates)))
        )

    people = pl.concat(parts).sort("stratum", maintain_order=True)
    if later_years:
        people = people.filter(_YEAR.is_in(later_years))
    return _at_ages(people, ages)


def _later_years(strata: Strata, people: People) -> list[int]:
    if later := [year for year in people.units["year"].unique() if year > strata.years[-1]]:
        return later
    raise mistake(
        "no-target-population",
        "There is no population after {year}. Load one with 'oncoreg load population FILE "
        "--forecast', or choose earlier --years.",
        year=strata.years[-1],
    )


def _require_people(people: People, years: Years) -> None:
    units = people.units
    if units.filter(_YEAR.is_between(years.first, years.last)).height:
        return
    if units.height:
        lack = message(
            "There is no population for {years}, only for {others}.", years=years, others=runs(units["year"])
        )
    else:
        lack = message("There is no population for {years}.", years=years)
    remedy = message("Choose other --target-years, or load one with 'oncoreg load population FILE --forecast'.")
    raise mistake("no-target-population", joined([lack, remedy]))


def _areas(strata: pl.DataFrame, target: TargetQuery, people: People, parents: dict[str, str]) -> pl.DataFrame:
    """The stored regions of each stratum and area. One that lies inside another of the same area is left out."""
    regions = Regions([*people.units["region"].unique(), *strata["regions"].explode().drop_nulls().unique()], parents)
    areas = strata.select("stratum", "regions", sex="population_sex").drop_nulls("sex")
    if target.regions:
        names = regions.named(target.regions)
        inside = {name: regions.members([name]) for name in names} if target.is_by_region else {}
        if target.has_all_regions:
            inside[ALL_REGIONS] = regions.members(names)
        named_areas = pl.DataFrame({"area": inside.keys(), "regions": inside.values()}).with_row_index("place")
        areas = areas.drop("regions").join(named_areas, how="cross")
    else:
        areas = areas.with_columns(area=pl.lit(""), place=pl.lit(0, pl.UInt32))
    areas = areas.explode("regions").rename({"regions": "region"})
    nesting = regions.nesting(areas["region"].unique().to_list())
    inner = areas.select("stratum", "area", outer="region").join(nesting, on="outer")
    return areas.join(inner, on=["stratum", "area", "region"], how="anti")


def _blocks(units: pl.DataFrame, years: Years) -> pl.DataFrame:
    """Each `year`, with the shortest time around it that has a population: from `block_from` to `year_to`."""
    periods = units.filter(_YEAR.is_between(years.first, years.last)).select("year", "period_from", "period_to")
    cut_through = periods.filter((pl.col("period_from") < years.first) | (pl.col("period_to") > years.last))
    if cut_through.height:
        raise mistake(
            "period-cannot-be-split",
            "the population is for the period {period}, which cannot be split. Choose years that take whole periods.",
            period=Years(*cut_through.drop("year").row(0)),
        ).in_option("target_years")
    all_years = pl.DataFrame({"year": years.each()}, schema={"year": pl.Int32}).join(periods, on="year", how="left")
    spans = all_years.select(
        "year", block_from=pl.coalesce("period_from", "year"), year_to=pl.coalesce("period_to", "year")
    )
    return widen_overlaps(spans, [], "block_from", "year_to").unique()


def _person_years(areas: pl.DataFrame, blocks: pl.DataFrame, people: People, lower_bounds: set[int]) -> pl.DataFrame:
    pool_keys = ["region", "sex", "block_from", "year_to"]
    needs = areas.select("region", "sex").unique().join(blocks, how="cross")
    pools = needs.select(pool_keys).unique().with_row_index("pool")
    needs = needs.join(pools, on=pool_keys).select("pool", "region", "year", "sex")
    person_years, needs = people.person_years(needs, lower_bounds)
    pools = pools.join(needs.group_by("pool").agg(pl.col("forecast").any()), on="pool")
    return (
        areas.join(pools, on=["region", "sex"])
        .join(person_years, on="pool")
        .rename({"block_from": "year"})
        .drop("pool")
        .with_columns(pl.col("person_years").fill_nan(None))
        .sort("stratum", "place", "region", "year", "age_from")
    )


def _at_ages(people: pl.DataFrame, ages: Ages) -> pl.DataFrame:
    """An age group that reaches beyond them cannot be split, and so is empty."""
    overlapping = people.filter(ages.last >= _FROM, ages.first <= _TO)
    return overlapping.with_columns(pl.when(ages.first <= _FROM, ages.last >= _TO).then("person_years"))
