"""Which covered units make up each stratum.

Counts and population both reach a stratum through its units, so they always span the same ground.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from oncoreg.errors import OncoregError, mistake
from oncoreg.messages import listed, message, term
from oncoreg.registry.counting.covered_units import PLACE, TWO_SEXES, without
from oncoreg.registry.counting.selected import Selected
from oncoreg.registry.dimensions.sites import Site
from oncoreg.registry.query import Query
from oncoreg.registry.stored.population import Population
from oncoreg.vocabulary.spans import Years, each_year, runs, widen_overlaps

_LABELS = ["by_region", "by_sex", "site", "by_year", "by_year_to"]
_PERIOD = ["period_from", "period_to"]
_SEX, _YEAR = pl.col("sex"), pl.col("year")


@dataclass(frozen=True)
class Units:
    """A `main_stratum` is one by region, sex, site and years, before covariates divide it.

    A `pool` is those of its units that are added up: all of them, unless the cells are split by year or sex.
    """

    rows: pl.DataFrame  # each unit, once for each stratum that has it
    main_strata: pl.DataFrame  # the number of each, and `by_region`, `by_sex`, `site`, `by_year` and `by_year_to`
    pools: pl.DataFrame  # the number of each, its `main_stratum` and the `split` columns
    split: list[str]


def units_of_strata(selected: Selected, query: Query, population: Population) -> Units:
    units = _with_year_strata(selected.units, query, population.periods)
    keep_apart = "sex" in query.split and set(TWO_SEXES) <= population.sexes
    units = _with_sex_strata(units, query, selected.sites, keep_apart=keep_apart)
    units = _without_nested(units, selected.regions.nesting)
    if units.is_empty():
        raise mistake(
            "sexes-not-covered",
            "These {events} do not cover {wanted}. They have: {covered}. Choose from those with --sex.",
            events=term(query.source),
            wanted=listed(query.sexes) or message("both sexes alike"),
            covered=listed(selected.units["sex"].unique().sort()),
        )
    return _numbered(units, query)


def _numbered(units: pl.DataFrame, query: Query) -> Units:
    main_strata = units.select(_LABELS).unique().sort(_LABELS).with_row_index("main_stratum")
    units = units.join(main_strata, on=_LABELS)
    split: dict[str, str] = {}  # for a column of the units, its name in the cells
    if "year" in query.split:
        split |= {"block_from": "year", "block_to": "year_to"}
    if "sex" in query.split:
        split |= {"population_sex": "sex"}
    pools = units.select("main_stratum", *split).unique().with_row_index("pool")
    units = units.join(pools, on=["main_stratum", *split], nulls_equal=True)
    return Units(units, main_strata, pools.rename(split), list(split.values()))


def _with_year_strata(units: pl.DataFrame, query: Query, population_periods: pl.DataFrame) -> pl.DataFrame:
    """Adds `by_year` and `by_year_to`, which are 0 if years are pooled, and `block_from` and `block_to`."""

    def of_stratum(years: Years | None, label: Years) -> pl.DataFrame:
        return _in_years(units, query, years).with_columns(
            by_year=pl.lit(label.first, pl.Int32), by_year_to=pl.lit(label.last, pl.Int32)
        )

    if query.periods:
        return _with_blocks(pl.concat(of_stratum(period, period) for period in query.periods), population_periods)
    chosen = _with_blocks(of_stratum(query.years, Years(0, 0)), population_periods)
    return chosen.with_columns(by_year="block_from", by_year_to="block_to") if "year" in query.by else chosen


def _in_years(units: pl.DataFrame, query: Query, years: Years | None) -> pl.DataFrame:
    is_wanted = ~_YEAR.is_in(query.excluded_years)
    if years:
        is_wanted &= _YEAR.is_between(years.first, years.last)
    chosen = units.filter(is_wanted)
    if chosen.is_empty():
        raise _no_such_years(query, years, covered=runs(units["year"].unique()))
    if _has_periods(chosen):
        cut_through = units.filter(~is_wanted).join(chosen, on=_PERIOD, how="semi")
        if cut_through.height:
            raise mistake(
                "period-cannot-be-split",
                "The {events} are for the period {period}, which cannot be split. "
                "Choose years that take whole periods.",
                events=term(query.source),
                period=Years(*cut_through.select(_PERIOD).row(0)),
            )
    return chosen


def _no_such_years(query: Query, years: Years | None, covered: str) -> OncoregError:
    if years:
        text = message("These {events} cover {covered}, and so nothing of {years}. Choose other years.", years=years)
    else:
        text = message("These {events} cover {covered}, and so nothing that is not excluded. Choose other years.")
    return mistake("years-not-covered", text, events=query.events, covered=covered)


def _has_periods(units: pl.DataFrame) -> bool:
    return (units["period_from"] != units["period_to"]).any()


def _with_blocks(units: pl.DataFrame, population_periods: pl.DataFrame) -> pl.DataFrame:
    """A block is the shortest time that has a rate: a year, unless the events or the people are given by periods."""
    if population_periods.is_empty() and not _has_periods(units):
        return units.with_columns(block_from=_YEAR, block_to=_YEAR)
    within = ["by_region", "by_year", "by_year_to"]
    of_events = units.select(*within, "region", "year", *_PERIOD).unique()
    of_people = of_events.drop(_PERIOD).join(each_year(population_periods), on=["region", "year"])
    blocks = widen_overlaps(pl.concat([of_events, of_people]), within, *_PERIOD).select(
        *within,
        "year",
        block_from=_YEAR.min().over(*within, "period_from"),
        block_to=_YEAR.max().over(*within, "period_from"),
    )
    return units.join(blocks.unique(), on=[*within, "year"])


def _with_sex_strata(units: pl.DataFrame, query: Query, sites: Sequence[Site], *, keep_apart: bool) -> pl.DataFrame:
    """Adds `by_sex`, and `population_sex`: whose person-years a unit brings, if anybody's.

    With `keep_apart`, men and women bring their own even where they are pooled.
    """
    sex_of_each_site = pl.Series([site.sex for site in sites], dtype=pl.String)
    units = units.with_columns(site_sex=pl.lit(sex_of_each_site).gather(pl.col("site")))
    chosen = units.filter(_SEX.is_in(query.sexes)) if query.sexes else units
    if "sex" not in query.by:
        return _sexes_pooled(units if "both" in query.sexes else chosen, keep_apart=keep_apart)
    apart = chosen.filter(_SEX != "both").with_columns(population_sex=_SEX, by_sex=_SEX)
    # Events that are given only for both sexes would be in no row.
    some_only_for_both = not query.sexes and without(units.filter(sex="both"), apart, PLACE).height > 0
    if "both" in query.sexes or "sex" in query.totals or some_only_for_both:
        return pl.concat([apart, _sexes_pooled(units, keep_apart=keep_apart)])
    return apart


def _sexes_pooled(units: pl.DataFrame, *, keep_apart: bool) -> pl.DataFrame:
    """Each region-year once: by its total for both sexes, or by its parts if none of them is missing."""
    series = ["site", "by_region"]
    place = [*series, "region", "year", "by_year", "by_year_to"]
    at_risk, sexes_at_risk = pl.col("at_risk"), pl.col("sexes_at_risk")
    can_have_site = (pl.col("site_sex") == _SEX).fill_null(True)
    parts = units.filter(_SEX != "both").with_columns(at_risk=_SEX.is_in(TWO_SEXES) & can_have_site)
    expected = parts.group_by(series).agg(sexes_at_risk=_SEX.filter(at_risk).n_unique())
    parts = parts.join(expected, on=series).filter(at_risk.sum().over(place) == sexes_at_risk)
    population_sex = (
        pl.when(sexes_at_risk == 0)
        .then(pl.coalesce("site_sex", _SEX))
        .when(at_risk & (sexes_at_risk == 2) & (not keep_apart))
        .then(pl.lit("both"))
        .when(at_risk)
        .then(_SEX)
    )
    parts = parts.with_columns(population_sex=population_sex).drop("at_risk", "sexes_at_risk")
    totals = units.filter(sex="both").with_columns(population_sex=pl.col("site_sex").fill_null("both"))
    preferred, otherwise = (parts, totals) if keep_apart else (totals, parts)
    return pl.concat([preferred, without(otherwise, preferred, place)]).with_columns(by_sex=pl.lit("both"))


def _without_nested(units: pl.DataFrame, nesting: pl.DataFrame) -> pl.DataFrame:
    """Drops a region wherever one that holds it is in the same stratum."""
    if nesting.is_empty():
        return units
    keys = [*_LABELS, "year"]
    inner = units.select(*keys, outer="region").unique().join(nesting, on="outer")
    return without(units, inner, [*keys, "region"])
