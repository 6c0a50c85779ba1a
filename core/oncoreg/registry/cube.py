"""Counts and person-years of every stratum at all ages, in the finest age groups."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from oncoreg.errors import OncoregError, listed
from oncoreg.registry.population import Population
from oncoreg.registry.scope import Scope
from oncoreg.registry.selection import StrataOptions
from oncoreg.registry.units import site_members, with_sex_strata, with_year_strata, without_nested
from oncoreg.vocabulary.spans import Years, runs, span_label
from oncoreg.vocabulary.words import SEXES

_LABELS = ["by_region", "by_sex", "site", "by_year", "by_year_to"]
_AGES = ["age_from", "age_to"]


@dataclass(frozen=True)
class Cube:
    scope: Scope
    units: pl.DataFrame
    # stratum; for each dimension its label, and `order_` and its name; what it covers; notes on that
    strata: pl.DataFrame
    cells: pl.DataFrame  # stratum, the split columns, age_from, age_to, count, person_years
    split: list[str]
    scales: pl.DataFrame  # by stratum and split year
    notes: list[str]


def build_cube(
    scope: Scope, options: StrataOptions, population: Population, lower_bounds: set[int], split: Sequence[str]
) -> Cube:
    keep_apart = "sex" in split and {"male", "female"} <= population.sexes
    units = with_year_strata(scope.units, options, population.periods)
    units = without_nested(with_sex_strata(units, options, scope.sites, keep_apart), scope.nesting)
    if units.is_empty():
        raise OncoregError(
            f"These {options.source} do not cover {listed(options.sex) or 'both sexes alike'}. They have: "
            f"{listed(scope.units['sex'].unique().sort())}. Choose from those with --sex."
        )
    parts = {"year": "block_from", "year_to": "block_to"} if "year" in split else {}
    parts |= {"sex": "population_sex"} if "sex" in split else {}
    strata = units.select(_LABELS).unique().sort(_LABELS).with_row_index("base")
    units = units.join(strata, on=_LABELS)
    groups = units.select("base", *parts.values()).unique().with_row_index("group")
    units = units.join(groups, on=["base", *parts.values()], nulls_equal=True)

    needs = units.select("group", "region", "year", sex="population_sex").drop_nulls()
    people, needs = population.person_years(needs, lower_bounds)
    covariates = [f"covariate_{index}" for index in range(len(options.by_covariates))]
    keys = [key for key in ("region", "sex", "year") if key in scope.counts.columns]
    counts = (
        scope.counts.rename({"site": "member"})
        .join(site_members(scope.sites), on="member")
        .join(units.select("group", "site", *keys).unique(), on=["site", *keys])
    )
    levels = _levels(counts, covariates)
    cells = pl.concat(
        [
            counts.join(levels, on=covariates or None, how="inner" if covariates else "cross").select(
                "group", "level", *_AGES, "count", person_years=pl.lit(0.0)
            ),
            people.join(levels, how="cross").select(
                "group", "level", *_AGES, count=pl.lit(0.0), person_years="person_years"
            ),
        ]
    )
    stratum = (pl.col("base") * levels.height + pl.col("level")).alias("stratum")
    cells = (
        cells.group_by("group", "level", *_AGES)
        .sum()
        .join(groups, on="group")
        .select(stratum, *(pl.col(c).alias(name) for name, c in parts.items()), *_AGES, "count", "person_years")
        .sort("stratum", *_AGES)  # so that sums are taken in one order, and agree to the last digit
    )
    strata = _described(strata, units, needs.join(groups, on="group"), scope, options, population)
    strata = strata.join(levels, how="cross").with_columns(stratum)
    placed = is_placed(list(parts))
    scales = _scales(cells, placed, ["stratum", *(name for name in parts if name != "sex")])
    strata = strata.join(_scales(cells, placed, ["stratum"]) if "year" in parts else scales, on="stratum")
    return Cube(scope, units, strata, cells, list(parts), scales, _notes(units, needs, scope, options))


def is_placed(split: list[str]) -> pl.Expr:
    """Whether a cell can have a rate: its age is known, and its sex if the cells are split by that."""
    return pl.all_horizontal(pl.col("age_from", *({"sex"} & set(split))).is_not_null())


def _scales(cells: pl.DataFrame, placed: pl.Expr, keys: list[str]) -> pl.DataFrame:
    count, known = pl.col("count"), pl.col("known")
    sums = cells.with_columns(known=placed * count).group_by(keys).agg(count.sum(), known.sum())
    return sums.select(*keys, scale=pl.when(known == count).then(1.0).when(known > 0).then(count / known))


def _notes(units: pl.DataFrame, needs: pl.DataFrame, scope: Scope, options: StrataOptions) -> list[str]:
    notes = [f"'{site.name}' is the sum of: {site.holds}." for site in scope.sites if site.holds not in ("", site.name)]
    if forecast := needs.filter("forecast")["year"].unique().to_list():
        notes.append(f"The population of {runs(forecast)} is a forecast.")
    present = set(units["site"])
    if absent := [site.name for index, site in enumerate(scope.sites) if options.sites and index not in present]:
        notes.append(
            f"Left out, since the data do not cover them for these years, sexes and regions: {listed(absent)}."
        )
    used = units.select("region", "year").unique()
    if used.height < used["region"].n_unique() * used["year"].n_unique():
        notes.append(
            "Not every region is covered in every year. Each counts for the years that it covers, "
            "which can look like a trend."
        )
    wanted = [year for span in options.periods or [options.years or Years(0, 3000)] for year in span.each()]
    excluded = [year for span in options.exclude_years for year in span.each()]
    partial = scope.region_years.filter(pl.col("year").is_in(wanted), ~pl.col("year").is_in(excluded))
    partial = partial.join(used, on=["region", "year"], how="anti").join(scope.nesting, on="region", how="anti")
    if partial.height:
        where = (
            f" in {listed(partial['region'].unique().sort(), 4)}" if scope.region_years["region"].n_unique() > 1 else ""
        )
        notes.append(
            f"Left out, since not all of the sites and sexes asked for are covered: {runs(partial['year'])}{where}."
        )
    return notes


def _levels(counts: pl.DataFrame, covariates: list[str]) -> pl.DataFrame:
    """Every combination of the covariates' values, each with its place: numbers by size, unknown last."""
    levels = pl.DataFrame({"level": [0]})
    for name in covariates:
        value = pl.col(name)
        values = counts.filter(pl.col("count") > 0).select(value.unique())
        if values.is_empty():
            values = pl.DataFrame({name: ["unknown"]})
        values = values.sort(value == "unknown", value.cast(pl.Float64, strict=False), value, nulls_last=True)
        levels = levels.join(values.with_row_index(f"order_{name}"), how="cross")
    return levels.drop("level").with_row_index("level") if covariates else levels.cast(pl.UInt32)


def _described(
    strata: pl.DataFrame,
    units: pl.DataFrame,
    needs: pl.DataFrame,
    scope: Scope,
    options: StrataOptions,
    population: Population,
) -> pl.DataFrame:
    covered = (
        units.select("base", "region", "year")
        .unique()
        .group_by("base")
        .agg(years=pl.col("year").unique().sort(), region_years=pl.len(), regions=pl.col("region").unique().sort())
    )
    places = units.select("base", "region", "year").unique()
    whole = places.filter(pl.len().over("base", "year") == pl.col("region").n_unique().over("base"))
    covered = covered.join(
        whole.group_by("base").agg(whole_years=pl.col("year").unique().sort()), on="base", how="left"
    )
    sexes = needs.group_by("base").agg(sexes=pl.col("sex").n_unique(), one_sex=pl.col("sex").first())
    unmet = needs.filter(pl.col("unit").is_null()).group_by("base").agg(pl.col("year", "region", "sex").unique().sort())
    several = units["region"].n_unique() > 1
    lacking = [
        _lacking(years, regions if several else [], set(sexes), population) for _, years, regions, sexes in unmet.rows()
    ]
    unmet = unmet.select("base", lacking=pl.Series(lacking, dtype=pl.String))
    strata = strata.join(covered, on="base").join(sexes, on="base", how="left").join(unmet, on="base", how="left")

    # The years of a stratum are worth a note where they are fewer than those of the table.
    usual = pl.col("by_year_to") - pl.col("by_year") + 1 if options.periods else units["year"].n_unique()
    fewer = strata.filter(pl.col("years").list.len() < usual, bool(options.periods) or "year" not in options.by)
    spans = pl.Series([f"Covers {runs(years)} only" for years in fewer["years"]], dtype=pl.String)
    strata = strata.join(fewer.select("base", fewer_years=spans), on="base", how="left")

    is_one_sex = (
        (pl.col("by_sex") == "both") & (pl.col("sexes") == 1) & (len(options.sex) != 1 or "both" in options.sex)
    )
    single_years = (strata["by_year"] == strata["by_year_to"]).all()
    return strata.with_columns(
        region=_gather(scope.regions, "by_region"),
        sex="by_sex",
        site=_gather([site.name for site in scope.sites], "site"),
        year=pl.col("by_year") if single_years else span_label("by_year", "by_year_to"),
        partial=pl.when(_gather(scope.regions, "by_region").is_in(scope.partial_regions)).then(
            pl.format("Has data for {} only", pl.col("regions").list.join(", "))
        ),
        order_region="by_region",
        order_sex=pl.col("by_sex").replace_strict(SEXES, range(len(SEXES))),
        order_site="site",
        order_year=pl.col("by_year_to") * 10_000 - pl.col("by_year"),
        first_year=pl.col("years").list.first(),
        last_year=pl.col("years").list.last(),
        population_sex=pl.when(pl.col("sexes") > 1).then(pl.lit("both")).otherwise("one_sex"),
        one_sex=pl.when(is_one_sex).then(
            pl.col("one_sex").replace_strict({"male": "Males only", "female": "Females only"}, default=None)
        ),
    )


def _gather(names: list[str], index: str) -> pl.Expr:
    return pl.lit(pl.Series(names, dtype=pl.String)).gather(pl.col(index))


def _lacking(years: list[int], regions: list[str], sexes: set[str], population: Population) -> str | None:
    if population.is_ignored:
        return None
    if population.periods.filter(pl.col("year") <= years[-1], pl.col("year_to") >= years[0]).height:
        return f"No population for {runs(years)}, or only as part of a period, which cannot be split"
    if not population.sexes:
        return "No population is loaded"
    if not sexes & {*population.sexes, *population.units["sex"].unique()}:
        return "No population of this sex" if sexes != {"both"} else "No population of both sexes"
    return f"No population for {runs(years)}{f' in {listed(regions, 4)}' if regions else ''}"
