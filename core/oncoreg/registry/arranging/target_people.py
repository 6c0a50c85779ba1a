"""The people to whom a stratum's rates are applied, in other years or another area."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.messages import encode_notes
from oncoreg.registry.arranging.strata import Strata, with_text_of_cautions
from oncoreg.registry.counting.cautions import undivided_by
from oncoreg.registry.dimensions.regions import ALL_REGIONS, Regions
from oncoreg.registry.options import DIMENSIONS, CountOptions
from oncoreg.registry.stored.groups import Group, matching
from oncoreg.registry.stored.population import Population
from oncoreg.vocabulary.spans import Years, runs, widen_overlaps

_YEAR = pl.col("year")


@dataclass(frozen=True)
class Target:
    population: Population
    parents: dict[str, str]
    years: Years | None  # by default all that come after the strata's
    regions: Sequence[str]


def people_of_strata(
    strata: Strata, options: CountOptions, target: Target, chosen: Group, is_derived: Callable[[str], bool]
) -> pl.DataFrame:
    """See `Registry.person_years`. `chosen` is the group that all the strata are of."""
    population = target.population
    ages, later = options.ages or population.ages, [] if target.years else _later_years(strata, population)
    years = target.years or Years(min(later), max(later))
    bounds = {*strata.cells["age_from"].unique(), *getattr(options, "age_groups", ()), ages.first, ages.last + 1}
    by = [name for name in strata.by if name not in DIMENSIONS and name in strata.rows.columns]
    divided, parts = [name for name in by if matching(name, population.levels)], []
    for _, rows in strata.rows.group_by(divided or pl.lit(0).alias("__all"), maintain_order=True):
        group = {**chosen, **{name: [rows[name][0]] for name in by}}
        own = _people_of_group(rows, target, group, years, options, bounds)
        undivided = undivided_by(group, population, is_derived)
        parts.append(own.with_columns(data_cautions=pl.lit(encode_notes([undivided] if undivided else []), pl.String)))
    people = with_text_of_cautions(pl.concat(parts)).sort("stratum", maintain_order=True)
    people = people.filter(_YEAR.is_in(later)) if later else people
    start, end = pl.col("age_from"), pl.col("age_to")
    return people.filter(start <= ages.last, end >= ages.first).with_columns(
        pl.when(start >= ages.first, end <= ages.last).then("person_years")
    )


def _later_years(strata: Strata, population: Population) -> list[int]:
    if later := [year for year in population.units["year"].unique() if year > strata.years[-1]]:
        return later
    raise OncoregError(
        f"There is no population after {strata.years[-1]}. Load one with 'oncoreg load population FILE "
        "--forecast', or choose earlier --years."
    )


def _people_of_group(
    strata: pl.DataFrame, target: Target, group: Group, years: Years, options: CountOptions, lower_bounds: set[int]
) -> pl.DataFrame:
    population = target.population
    peopled = population.units
    if peopled.filter(_YEAR.is_between(years.first, years.last)).is_empty():
        only = f", only for {runs(peopled['year'])}" if peopled.height else ""
        raise OncoregError(
            f"There is no population for {years}{only}. "
            "Choose other --target-years, or load one with 'oncoreg load population FILE --forecast'."
        )
    known = Regions([*peopled["region"], *strata["regions"].explode().drop_nulls()], target.parents)
    areas = _areas(strata, known, target.regions, options)
    blocks = _blocks(peopled.filter(pl.col("region").is_in(areas["region"].implode())), years)
    needs = areas.select("region", "sex").unique().join(blocks, how="cross")
    groups = needs.select("region", "sex", "block", "year_to").unique().with_row_index("group")
    needs = needs.join(groups, on=groups.columns[1:]).select("group", "region", "year", "sex")
    people, needs = population.of_group(group).person_years(needs, lower_bounds)
    groups = groups.join(needs.group_by("group").agg(pl.col("forecast").any()), on="group")
    return (
        areas.join(groups, on=["region", "sex"])
        .join(people, on="group")
        .rename({"block": "year"})
        .drop("group")
        .with_columns(pl.col("person_years").fill_nan(None))
        .sort("stratum", "place", "region", "year", "age_from")
    )


def _areas(strata: pl.DataFrame, known: Regions, regions: Sequence[str], options: CountOptions) -> pl.DataFrame:
    """The stored regions of each stratum and area. One that lies inside another of the same area is left out."""
    sexes = strata.select("stratum", "regions", sex="population_sex").drop_nulls("sex")
    if regions:
        names = known.named(regions)
        inside = {name: known.members([name]) for name in names if "region" in options.by}
        if not inside or "region" in options.totals:
            inside[ALL_REGIONS] = known.members(names)
        members = pl.DataFrame({"area": inside.keys(), "regions": inside.values()})
        areas = sexes.drop("regions").join(members.with_row_index("place"), how="cross")
    else:
        areas = sexes.with_columns(area=pl.lit(""), place=pl.lit(0, pl.UInt32))
    areas = areas.explode("regions").rename({"regions": "region"})
    nesting = known.nesting(areas["region"].unique().to_list())
    inner = areas.select("stratum", "area", outer="region").join(nesting, on="outer")
    return areas.join(inner, on=["stratum", "area", "region"], how="anti")


def _blocks(peopled: pl.DataFrame, years: Years) -> pl.DataFrame:
    """Each `year`, with the first and last of the shortest time around it that has a population."""
    periods = peopled.filter(_YEAR.is_between(years.first, years.last)).select("year", "period_from", "period_to")
    cut = periods.filter((pl.col("period_from") < years.first) | (pl.col("period_to") > years.last))
    for _, first, last in cut.head(1).rows():
        raise OncoregError(
            f"--target-years: the population is for the period {Years(first, last)}, which cannot be split. "
            "Choose years that take whole periods."
        )
    every = pl.DataFrame({"year": years.each()}, schema={"year": pl.Int32}).join(periods, on="year", how="left")
    spans = every.select("year", block=pl.coalesce("period_from", "year"), year_to=pl.coalesce("period_to", "year"))
    return widen_overlaps(spans, [], "block", "year_to").unique()
