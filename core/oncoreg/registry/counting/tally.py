"""Counts and person-years of every stratum at all ages, in the finest age groups.

A unit is one site, region, year and sex. A main stratum is a set of units, and a stratum is a main stratum at one level
of the covariates. A pool is the units of a main stratum that are added up into one set of cells.
"""

from dataclasses import dataclass

import polars as pl

from oncoreg.messages import Note
from oncoreg.registry.counting.absences import absences
from oncoreg.registry.counting.cautions import cautions_on_absences, cautions_on_events
from oncoreg.registry.counting.coverage import with_coverage
from oncoreg.registry.counting.covered_units import PLACE
from oncoreg.registry.counting.labels import with_labels
from oncoreg.registry.counting.levels import LevelSet, combinations_of_levels, level_sets
from oncoreg.registry.counting.people_cautions import cautions_on_people
from oncoreg.registry.counting.selected import Selected
from oncoreg.registry.counting.stratum_notes import with_cautions
from oncoreg.registry.counting.table_notes import table_notes
from oncoreg.registry.counting.units import Units, units_of_strata
from oncoreg.registry.dimensions.groups import Group
from oncoreg.registry.dimensions.regions import unknown_among
from oncoreg.registry.dimensions.sites import under_sites
from oncoreg.registry.query import Query
from oncoreg.registry.stored.people import People
from oncoreg.registry.stored.population import Population
from oncoreg.statistics.age_groups import AGES

_COUNT = pl.col("count")


@dataclass(frozen=True)
class Tally:
    query: Query
    selected: Selected
    population: Population
    units: Units
    # `stratum`, its labels, what it covers, its notes, its `scale`, and whether its count `is_absent`
    strata: pl.DataFrame
    cells: pl.DataFrame  # `stratum`, the split columns, the ages, `count`, `unrecorded` and `person_years`
    scales: pl.DataFrame  # `scale`, by `stratum` and by year if the cells are split so
    notes: list[Note]


@dataclass(frozen=True)
class _Denominators:
    """Of one set of levels."""

    strata: pl.DataFrame
    cells: pl.DataFrame
    forecast_years: set[int]


def make_tally(query: Query, selected: Selected, population: Population, inherited: Group) -> Tally:
    """`inherited` is the group that estimated counts are of."""
    units = units_of_strata(selected, query, population)
    absent = absences(selected, query)
    counts = _counts_by_pool(selected, units.rows, [absent[name] for name in query.covariate_columns if name in absent])
    levels = combinations_of_levels(counts, query, population)

    denominators = []  # levels that have the same people and the same absences are one set, and share the work
    for level_set in level_sets(levels, query, population, absent):
        people = population.of_group({**inherited, **level_set.group})
        if not query.whole_years:
            people = people.during(selected.source.part_years)
        denominators.append(_denominators(query, selected, population, units, absent, level_set, people))

    # A number of its own for each pair of a main stratum and a level, in the order of both.
    stratum = (pl.col("main_stratum") * levels.height + pl.col("level")).alias("stratum")
    cells = _summed([_cells_of_counts(counts, levels, query), *(part.cells for part in denominators)], units, stratum)
    scales = _scales(cells, units.split, by=["stratum"])
    strata = pl.concat(part.strata for part in denominators).with_columns(stratum).join(scales, on="stratum")
    if "year" in units.split:
        scales = _scales(cells, units.split, by=["stratum", "year", "year_to"])
    forecast_years = set().union(*(part.forecast_years for part in denominators))
    notes = table_notes(units.rows, selected, query, population, forecast_years)
    return Tally(query, selected, population, units, strata, cells, scales, notes)


def can_have_rate(split: list[str]) -> pl.Expr:
    """Whether a cell's age is known, and its sex if the cells are split by that."""
    has_age = pl.col("age_from").is_not_null()
    return has_age & pl.col("sex").is_not_null() if "sex" in split else has_age


def _counts_by_pool(selected: Selected, units: pl.DataFrame, absent: list[pl.DataFrame]) -> pl.DataFrame:
    """A count is `unrecorded` too if its region and year do not record some covariate of the strata."""
    keys = ["site", *(key for key in ("region", "sex", "year") if key in selected.counts.columns)]
    counts = under_sites(selected.counts, selected.sites).join(units.select("pool", *keys).unique(), on=keys)
    if not absent:
        return counts.with_columns(unrecorded=0.0)
    counts = counts.join(pl.concat(absent).unique().with_columns(is_absent=True), on=PLACE, how="left")
    return counts.with_columns(unrecorded=pl.when("is_absent").then(_COUNT).otherwise(0.0))


def _cells_of_counts(counts: pl.DataFrame, levels: pl.DataFrame, query: Query) -> pl.DataFrame:
    columns = list(query.covariate_columns.values())
    counts = counts.join(levels, on=columns) if columns else counts.join(levels, how="cross")
    return counts.select("pool", "level", *AGES, "count", "unrecorded", person_years=pl.lit(0.0))


def _denominators(
    query: Query,
    selected: Selected,
    population: Population,
    units: Units,
    absent: dict[str, pl.DataFrame],
    level_set: LevelSet,
    people: People,
) -> _Denominators:
    """The person-years of the units that can give a count for these levels, and what is to be said of those units."""
    usable, absent_strata = _usable(units.rows, [absent[name] for name in level_set.needed])
    placed = _without_unknown_regions(usable)
    person_years, needs = people.person_years(_needs(usable, placed, people), query.age_bounds)
    cells = person_years.join(level_set.levels, how="cross").select(
        "pool", "level", *AGES, count=pl.lit(0.0), unrecorded=pl.lit(0.0), person_years="person_years"
    )
    cautions = [
        *cautions_on_absences(units.rows, absent, level_set.needed),
        *cautions_on_events(usable, selected, query),
        *cautions_on_people(usable, selected, query, population, level_set.group),
    ]
    needs = needs.join(units.pools.select("pool", "main_stratum"), on="pool")
    strata = with_coverage(units.main_strata, placed, needs, selected, query, population, people)
    strata = with_labels(with_cautions(strata, cautions), selected)
    strata = strata.with_columns(is_absent=pl.col("main_stratum").is_in(absent_strata))
    forecast_years = set(needs.filter("forecast")["year"].unique())
    return _Denominators(strata.join(level_set.levels, how="cross"), cells, forecast_years)


def _usable(units: pl.DataFrame, absent: list[pl.DataFrame]) -> tuple[pl.DataFrame, list[int]]:
    """The units that can give a count, and the strata with no such unit. These keep their units, and so their rows."""
    if not absent:
        return units, []
    usable = units.join(pl.concat(absent), on=PLACE, how="anti")
    of_absent_strata = units.join(usable, on="main_stratum", how="anti")
    return pl.concat([usable, of_absent_strata]), of_absent_strata["main_stratum"].unique().to_list()


def _without_unknown_regions(units: pl.DataFrame) -> pl.DataFrame:
    """Patients of unknown region live in the known regions, so beside any of those their units cover nothing more."""
    unknown = unknown_among(units["region"].unique())
    if not unknown:
        return units
    is_known = ~pl.col("region").is_in(unknown)
    return units.filter(is_known | ~is_known.any().over("main_stratum", "year"))


def _needs(units: pl.DataFrame, placed: pl.DataFrame, people: People) -> pl.DataFrame:
    """The regions, years and sexes whose people each pool needs."""
    if placed.height < units.height:  # a census, too, may have people of unknown region
        placed = pl.concat([placed, units.join(people.units, on=["region", "year"], how="semi")])
    return placed.select("pool", "region", "year", sex="population_sex").drop_nulls()


def _summed(cells: list[pl.DataFrame], units: Units, stratum: pl.Expr) -> pl.DataFrame:
    return (
        pl.concat(cells)
        .group_by("pool", "level", *AGES)
        .sum()
        .join(units.pools, on="pool")
        .select(stratum, *units.split, *AGES, "count", "unrecorded", "person_years")
        .sort("stratum", *AGES)  # so that sums are taken in one order, and agree to the last digit
    )


def _scales(cells: pl.DataFrame, split: list[str], by: list[str]) -> pl.DataFrame:
    """All events over those that can have a rate. It raises a rate for the others, as CI5 does for unknown ages."""
    known = pl.col("known")
    sums = cells.with_columns(known=can_have_rate(split) * _COUNT).group_by(by).agg(_COUNT.sum(), known.sum())
    return sums.select(*by, scale=pl.when(known == _COUNT).then(1.0).when(known > 0).then(_COUNT / known))
