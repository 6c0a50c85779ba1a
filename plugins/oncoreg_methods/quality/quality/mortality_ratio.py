"""Deaths over cases, from the regions and years that have both."""

from collections.abc import Sequence

import polars as pl

from oncoreg import CountOptions, Note, OncoregError, Registry, Strata, Years, join_strata, reason
from oncoreg_methods.common.no_fit import NoFit

_NO_RATIO = reason("no-mortality-ratio", "There is no ratio of deaths to cases.")
_NOT_CASES = reason("no-mortality-ratio", "There is no ratio of deaths to cases. It is for cases.")
_OTHER_COVARIATES = reason(
    "no-mortality-ratio", "There is no ratio of deaths to cases. It needs deaths with the same covariates."
)
_OTHER_SITES = reason("no-mortality-ratio", "There is no ratio of deaths to cases. They are not of the same sites.")


def with_mortality_ratio(
    rows: pl.DataFrame, strata: Strata, registry: Registry, options: CountOptions
) -> tuple[pl.DataFrame, list[Note]]:
    """Adds `deaths` and `mortality_ratio`. If no row can have them, a note for the result says why."""
    try:
        return join_strata(rows, _ratios(strata, registry, options), strata.by), []
    except NoFit as error:
        note = error.note
    except OncoregError as error:
        note = _NO_RATIO.with_advice(error.message)
    empty = pl.lit(None, pl.Float64)
    return rows.with_columns(deaths=empty, mortality_ratio=empty), [note.about("mortality_ratio")]


def _ratios(strata: Strata, registry: Registry, options: CountOptions) -> pl.DataFrame:
    cases, deaths = _by_region_and_year(registry, options)
    # The cases of a part of a year cannot be set against the deaths of all of it.
    of_whole_years = cases.rows.filter(pl.col("whole_years").list.len() > 0)
    pairs = join_strata(of_whole_years, _deaths_by_sites_of_cases(deaths, cases), cases.by).drop_nulls("deaths")

    pairs = _in_regions_of_table(pairs, cases.totals["region"], strata, options)
    if options.periods:
        pairs = pl.concat(_in_period(pairs, period) for period in options.periods)
    sums = pairs.group_by(strata.by).agg(pl.col("deaths", "count").sum())
    ratio = pl.when(pl.col("count") > 0).then(pl.col("deaths") / pl.col("count"))
    return sums.select(*strata.by, "deaths", mortality_ratio=ratio)


def _by_region_and_year(registry: Registry, options: CountOptions) -> tuple[Strata, Strata]:
    """The cases and the deaths."""
    if options.source != "cases":
        raise NoFit(_NOT_CASES)
    finest = options.changed(
        by=list(dict.fromkeys([*options.by, "region", "year"])),
        periods=[],
        totals=[name for name in options.totals if name != "region"],
    )
    cases = registry.counts(finest)
    try:
        # Of all regions, since it is no mistake if the deaths lack one that was asked for.
        return cases, registry.counts(finest.changed(source="deaths", regions=[]))
    except OncoregError:
        if options.where or options.by_covariates:
            raise NoFit(_OTHER_COVARIATES) from None
        raise


def _deaths_by_sites_of_cases(deaths: Strata, cases: Strata) -> pl.DataFrame:
    """The count of `deaths`, for the sites that mean the same in both."""
    # The last site is the total of all, or the only one.
    all_cases, all_deaths = cases.sites[-1], deaths.sites[-1]
    totals_agree = all_cases.codes == all_deaths.codes and all_cases.holds == all_deaths.holds
    rows = deaths.rows
    if "site" in cases.by:
        # The same codes may go by two names.
        names_among_cases = {
            of_deaths.name: of_cases.name
            for of_deaths in deaths.sites
            for of_cases in cases.sites
            if of_deaths.codes and of_deaths.codes == of_cases.codes
        }
        rows = rows.with_columns(pl.col("site").replace(names_among_cases))
        if not totals_agree:
            rows = rows.filter(~pl.col("site").is_in(cases.totals["site"]))
    elif not totals_agree:
        raise NoFit(_OTHER_SITES)
    return rows.select(*cases.by, deaths="count").unique(cases.by, keep="first")


def _in_regions_of_table(
    pairs: pl.DataFrame, total_regions: Sequence[str], strata: Strata, options: CountOptions
) -> pl.DataFrame:
    """A pooled row takes the regions that hold others if any has a pair, and else the rest, so none counts twice."""
    of_totals = pairs.filter(pl.col("region").is_in(total_regions))
    to_pool = pairs if of_totals.is_empty() else of_totals
    if "region" not in options.by:
        return to_pool
    if "region" in options.totals:
        return pl.concat([pairs, to_pool.with_columns(region=pl.lit(strata.totals["region"][-1]))])
    return pairs


def _in_period(pairs: pl.DataFrame, period: Years) -> pl.DataFrame:
    within = pairs.filter(pl.col("first_year") >= period.first, pl.col("last_year") <= period.last)
    return within.with_columns(year=pl.lit(str(period)))
