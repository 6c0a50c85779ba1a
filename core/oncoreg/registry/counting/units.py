"""Which covered units make up each stratum. A unit is one site, region, year and sex.

Counts and population both reach a stratum through its units, so they always span the same ground.
The columns `site`, `by_region`, `by_sex`, `by_year` and `by_year_to` tell the strata apart.
"""

from collections.abc import Sequence

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.registry.dimensions.sites import Site
from oncoreg.registry.dimensions.tumour_sites import SEPARATOR
from oncoreg.registry.options import Selection, StrataOptions
from oncoreg.registry.stored.source import Source
from oncoreg.vocabulary.icd import takes_in
from oncoreg.vocabulary.spans import Years, each_year, runs, widen_overlaps
from oncoreg.vocabulary.words import SEXES

_TWO = ("male", "female")
_SEX, _YEAR = pl.col("sex"), pl.col("year")


def covered_units(source: Source, sites: Sequence[Site], counts: pl.DataFrame, peopled: set[str]) -> pl.DataFrame:
    """`counts` are all that the source has. `peopled` are the sexes that have a population."""
    seen = counts.group_by("site", "sex").agg(pl.col("any").any())
    written = {sex: set(seen.filter(sex=sex)["site"]) for sex in SEXES}
    occurring = {sex: set(seen.filter("any", sex=sex)["site"]) for sex in SEXES}

    def is_covered(site: Site, sex: str, listed: list[str | None]) -> bool:
        occurs = bool(site.members & occurring[sex])
        if site.excludes_other_sex and sex not in (site.sex, "both"):
            return False
        if sex in ("other", "unknown") or (sex in _TWO and site.sex not in (None, sex)):
            return occurs  # nobody expects a row for these, but an event is never dropped
        if sex in _TWO and peopled & set(_TWO) and sex not in peopled and not written[sex]:
            return False  # a store of one sex
        needed = site.members & written[sex]
        if None in listed:
            return sex != "both" or bool(needed) or not site.members & (written["male"] | written["female"])
        if source.as_written:
            return bool(needed) and needed <= set(listed)
        wanted = {member.partition(SEPARATOR)[0] for member in needed or site.members or [site.name]}
        return (all if needed else any)(
            code in listed or any(takes_in(name, code) for name in listed) for code in wanted
        )

    lists = source.coverage.group_by("region", "sex", "year", "year_to").agg(listed=pl.col("site").sort())
    kinds = lists.select("sex", "listed").unique()
    covered = [
        [index for index, site in enumerate(sites) if is_covered(site, sex, listed)] for sex, listed in kinds.rows()
    ]
    kinds = kinds.with_columns(site=pl.Series(covered, dtype=pl.List(pl.Int32)))
    units = lists.join(kinds, on=["sex", "listed"]).drop("listed").explode("site").drop_nulls("site")
    return each_year(_without_false_sexes(units, sites, counts, written["both"]) if written["both"] else units)


def _without_false_sexes(
    units: pl.DataFrame, sites: Sequence[Site], counts: pl.DataFrame, with_totals: set[str]
) -> pl.DataFrame:
    """Events that are given only for both sexes are not zero for each, and a total needs all its sites."""
    place, is_total = ["site", "region", "year"], _SEX == "both"
    unsplit = counts.filter(is_total, "any").join(counts.filter(~is_total), on=place, how="anti")
    unsplit = unsplit.select("region", "year", member="site").join(site_members(sites), on="member")
    parts = units.filter(~is_total)
    summed = [index for index, site in enumerate(sites) if not site.members <= with_totals]
    lacking = units.filter(is_total, pl.col("site").is_in(summed)).join(parts, on=place, how="anti")
    if units.filter(is_total).join(parts, on=["region", "year"], how="semi").is_empty():
        lacking = lacking.clear()  # a load of totals alone, in which an absent site is zero
    return pl.concat([_without(parts, unsplit, place), _without(units.filter(is_total), lacking, place)])


def site_members(sites: Sequence[Site]) -> pl.DataFrame:
    pairs = [(index, member) for index, site in enumerate(sites) for member in site.members]
    return pl.DataFrame(pairs, schema={"site": pl.Int32, "member": pl.String}, orient="row")


def in_years(units: pl.DataFrame, options: Selection, years: Years | None) -> pl.DataFrame:
    wanted = _YEAR.is_between(years.first, years.last) if years else pl.lit(True)
    wanted &= ~_YEAR.is_in([year for span in options.exclude_years for year in span.each()])
    chosen = units.filter(wanted)
    if chosen.is_empty():
        raise OncoregError(
            f"These {options.events.lower()} cover {runs(units['year'].unique())}, and so nothing "
            f"{f'of {years}' if years else 'that is not excluded'}. Choose other years."
        )
    if (chosen["period_from"] != chosen["period_to"]).any():
        period = ["period_from", "period_to"]
        for first, last in units.filter(~wanted).join(chosen, on=period, how="semi").select(period).head(1).rows():
            raise OncoregError(
                f"The {options.source} are for the period {Years(first, last)}, which cannot be split. "
                "Choose years that take whole periods."
            )
    return chosen


def with_year_strata(units: pl.DataFrame, options: StrataOptions, periods: pl.DataFrame) -> pl.DataFrame:
    """Adds `by_year` and `by_year_to`, and `block_from` and `block_to`: the shortest time that has a rate.

    `periods` are those of the population, by region.
    """
    spans: list[Years | None] = [*options.periods] or [options.years]
    units = pl.concat(
        in_years(units, options, span).with_columns(
            by_year=pl.lit(span.first if span and options.periods else 0, pl.Int32),
            by_year_to=pl.lit(span.last if span and options.periods else 0, pl.Int32),
        )
        for span in spans
    ).with_columns(block_from=_YEAR, block_to=_YEAR)
    if periods.height or (units["period_from"] != units["period_to"]).any():
        within = ["by_region", "by_year", "by_year_to"]
        years = units.select(*within, "region", "year", "period_from", "period_to").unique()
        of_population = years.drop("period_from", "period_to").join(each_year(periods), on=["region", "year"])
        blocks = widen_overlaps(pl.concat([years, of_population]), within, "period_from", "period_to")
        blocks = blocks.select(
            *within,
            "year",
            block_from=_YEAR.min().over(*within, "period_from"),
            block_to=_YEAR.max().over(*within, "period_from"),
        )
        units = units.drop("block_from", "block_to").join(blocks.unique(), on=[*within, "year"])
    if "year" in options.by and not options.periods:
        return units.with_columns(by_year="block_from", by_year_to="block_to")
    return units


def with_sex_strata(
    units: pl.DataFrame, options: StrataOptions, sites: Sequence[Site], keep_apart: bool
) -> pl.DataFrame:
    """Adds `by_sex`, and `population_sex`: whose person-years a unit brings, if anybody's.

    With `keep_apart`, men and women bring their own even where they are pooled.
    """
    site_sex = pl.lit(pl.Series([site.sex for site in sites], dtype=pl.String)).gather(pl.col("site"))
    units = units.with_columns(site_sex=site_sex)
    if "sex" not in options.by:
        chosen = units if "both" in options.sex or not options.sex else units.filter(_SEX.is_in(options.sex))
        return _pooled(chosen, keep_apart).with_columns(by_sex=pl.lit("both"))
    asked = options.sex or SEXES[:-1]
    apart = units.filter(_SEX.is_in(asked), _SEX != "both").with_columns(population_sex=_SEX, by_sex=_SEX)
    only_both = not options.sex and _without(units.filter(sex="both"), apart, ["site", "region", "year"]).height
    if "both" in options.sex or "sex" in options.totals or only_both:
        return pl.concat([apart, _pooled(units, keep_apart).with_columns(by_sex=pl.lit("both"))])
    return apart


def _without(units: pl.DataFrame, others: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    return units.join(others, on=keys, how="anti") if others.height and units.height else units


def _pooled(units: pl.DataFrame, keep_apart: bool) -> pl.DataFrame:
    """Each region-year once: by its total for both sexes, or by its parts if none of them is missing."""
    series = ["site", "by_region"]
    place = [*series, "region", "year", "by_year", "by_year_to"]
    parts = units.filter(_SEX != "both").with_columns(
        at_risk=_SEX.is_in(_TWO) & (pl.col("site_sex") == _SEX).fill_null(True)
    )
    expected = parts.group_by(series).agg(sexes=_SEX.filter("at_risk").n_unique())
    parts = parts.join(expected, on=series).filter(pl.col("at_risk").sum().over(place) == pl.col("sexes"))
    population_sex = (
        pl.when(pl.col("sexes") == 0)
        .then(pl.coalesce("site_sex", _SEX))
        .when(pl.col("at_risk") & (pl.col("sexes") == 2) & (not keep_apart))
        .then(pl.lit("both"))
        .when("at_risk")
        .then(_SEX)
    )
    parts = parts.with_columns(population_sex=population_sex).drop("at_risk", "sexes")
    totals = units.filter(sex="both").with_columns(population_sex=pl.col("site_sex").fill_null("both"))
    first, second = (parts, totals) if keep_apart else (totals, parts)
    return pl.concat([first, _without(second, first, place)])


def without_nested(units: pl.DataFrame, nesting: pl.DataFrame) -> pl.DataFrame:
    """Drops a region wherever one that holds it is in the same stratum."""
    if nesting.is_empty():
        return units
    keys = ["site", "by_region", "by_sex", "by_year", "by_year_to", "year"]
    inner = units.select(*keys, outer="region").unique().join(nesting, on="outer")
    return _without(units, inner, [*keys, "region"])
