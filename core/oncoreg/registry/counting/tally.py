"""Counts and person-years of every stratum at all ages, in the finest age groups."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.messages import Note, listed
from oncoreg.registry.counting import cautions
from oncoreg.registry.counting.absences import PLACE
from oncoreg.registry.counting.coverage import described, notes_on
from oncoreg.registry.counting.levels import absences_of, level_sets, levels_of
from oncoreg.registry.counting.selected import Scope
from oncoreg.registry.counting.units import site_members, with_sex_strata, with_year_strata, without_nested
from oncoreg.registry.dimensions.regions import unknown_among
from oncoreg.registry.options import StrataOptions
from oncoreg.registry.stored.groups import Group
from oncoreg.registry.stored.population import Population

People = Callable[[Group], Population]
"""The population that the counts of some levels are set against."""

_LABELS = ["by_region", "by_sex", "site", "by_year", "by_year_to"]
_AGES = ["age_from", "age_to"]


@dataclass(frozen=True)
class Cube:
    scope: Scope
    units: pl.DataFrame
    # stratum; for each dimension its label, and `order_` and its name; what it covers; notes on that
    strata: pl.DataFrame
    cells: pl.DataFrame  # stratum, the split columns, age_from, age_to, count, unrecorded, person_years
    split: list[str]
    scales: pl.DataFrame  # by stratum and split year
    notes: list[Note]


def build_cube(
    scope: Scope,
    options: StrataOptions,
    population: Population,
    lower_bounds: set[int],
    split: Sequence[str],
    people: People,
) -> Cube:
    units = _units(scope, options, population, split)
    parts = {"year": "block_from", "year_to": "block_to"} if "year" in split else {}
    parts |= {"sex": "population_sex"} if "sex" in split else {}
    bases = units.select(_LABELS).unique().sort(_LABELS).with_row_index("base")
    units = units.join(bases, on=_LABELS)
    groups = units.select("base", *parts.values()).unique().with_row_index("group")
    units = units.join(groups, on=["base", *parts.values()], nulls_equal=True)

    absent = absences_of(scope, options)
    counts = _counts(scope, units, [absent[name] for name in options.by_covariates if name in absent])
    levels = levels_of(counts, options, population)
    covariates = [f"covariate_{index}" for index in range(len(options.by_covariates))]
    counts = counts.join(levels, on=covariates or None, how="inner" if covariates else "cross")
    cells = [counts.select("group", "level", *_AGES, "count", "unrecorded", person_years=pl.lit(0.0))]
    strata, forecast = [], set[int]()
    for own in level_sets(levels, options, population, list(absent)):
        usable, unusable = _usable(units, [absent[name] for name in own.needed])
        of_group = people(own.group)
        person_years, needs = of_group.person_years(_needs(usable, of_group), lower_bounds)
        forecast.update(needs.filter("forecast")["year"].unique())
        cells.append(
            person_years.join(own.levels, how="cross").select(
                "group", "level", *_AGES, count=pl.lit(0.0), unrecorded=pl.lit(0.0), person_years="person_years"
            )
        )
        found = [
            *(cautions.of_absences(units, places, name, name in own.needed) for name, places in absent.items()),
            *cautions.of_units(usable, scope, options, split),
            *cautions.of_people(usable, scope, options, population, own.group),
        ]
        rows = described(bases, _placed(usable), needs.join(groups, on="group"), scope, options, of_group, found)
        strata.append(rows.with_columns(is_absent=pl.col("base").is_in(unusable)).join(own.levels, how="cross"))

    stratum = (pl.col("base") * levels.height + pl.col("level")).alias("stratum")
    labels = [pl.col(column).alias(name) for name, column in parts.items()]
    summed = (
        pl.concat(cells)
        .group_by("group", "level", *_AGES)
        .sum()
        .join(groups, on="group")
        .select(stratum, *labels, *_AGES, "count", "unrecorded", "person_years")
        .sort("stratum", *_AGES)  # so that sums are taken in one order, and agree to the last digit
    )
    placed = is_placed(list(parts))
    scales = _scales(summed, placed, ["stratum", *(name for name in parts if name != "sex")])
    overall = _scales(summed, placed, ["stratum"]) if "year" in parts else scales
    rows = pl.concat(strata).with_columns(stratum).join(overall, on="stratum")
    return Cube(scope, units, rows, summed, list(parts), scales, notes_on(units, forecast, scope, options, population))


def _units(scope: Scope, options: StrataOptions, population: Population, split: Sequence[str]) -> pl.DataFrame:
    keep_apart = "sex" in split and {"male", "female"} <= population.sexes
    units = with_year_strata(scope.units, options, population.periods)
    units = without_nested(with_sex_strata(units, options, scope.sites, keep_apart), scope.nesting)
    if units.is_empty():
        raise OncoregError(
            f"These {options.source} do not cover {listed(options.sex) or 'both sexes alike'}. They have: "
            f"{listed(scope.units['sex'].unique().sort())}. Choose from those with --sex."
        )
    return units


def _counts(scope: Scope, units: pl.DataFrame, absent: list[pl.DataFrame]) -> pl.DataFrame:
    """By `group` of units. Those in places that do not record some covariate of the strata are `unrecorded` too."""
    keys = [key for key in ("region", "sex", "year") if key in scope.counts.columns]
    counts = (
        scope.counts.rename({"site": "member"})
        .join(site_members(scope.sites), on="member")
        .join(units.select("group", "site", *keys).unique(), on=["site", *keys])
    )
    if not absent:
        return counts.with_columns(unrecorded=0.0)
    counts = counts.join(pl.concat(absent).unique().with_columns(unrecorded=1.0), on=PLACE, how="left")
    return counts.with_columns(pl.col("unrecorded").fill_null(0) * pl.col("count"))


def _usable(units: pl.DataFrame, absent: list[pl.DataFrame]) -> tuple[pl.DataFrame, list[int]]:
    """Those that can give a count, and the strata that have none. Such a stratum keeps its units, and so its row."""
    if not absent:
        return units, []
    usable = units.join(pl.concat(absent), on=PLACE, how="anti")
    rest = units.join(usable, on="base", how="anti")
    return pl.concat([usable, rest]), rest["base"].unique().to_list()


def _placed(units: pl.DataFrame) -> pl.DataFrame:
    """Those of unknown region live in the others, so beside any of those their units are no further place."""
    if not (unknown := unknown_among(units["region"].unique())):
        return units
    is_known = ~pl.col("region").is_in(unknown)
    return units.filter(is_known | ~is_known.any().over("base", "year"))


def _needs(units: pl.DataFrame, population: Population) -> pl.DataFrame:
    if (placed := _placed(units)) is not units:  # a census, too, may have people of unknown region
        placed = pl.concat([placed, units.join(population.units, on=["region", "year"], how="semi")])
    return placed.select("group", "region", "year", sex="population_sex").drop_nulls()


def is_placed(split: list[str]) -> pl.Expr:
    """Whether a cell can have a rate: its age is known, and its sex if the cells are split by that."""
    return pl.all_horizontal(pl.col("age_from", *({"sex"} & set(split))).is_not_null())


def _scales(cells: pl.DataFrame, placed: pl.Expr, keys: list[str]) -> pl.DataFrame:
    count, known = pl.col("count"), pl.col("known")
    sums = cells.with_columns(known=placed * count).group_by(keys).agg(count.sum(), known.sum())
    return sums.select(*keys, scale=pl.when(known == count).then(1.0).when(known > 0).then(count / known))
