"""Deaths over cases, from the regions and years that have both."""

import polars as pl

from oncoreg import CountOptions, OncoregError, Registry, Strata, join_strata


def mortality_ratios(registry: Registry, options: CountOptions, strata: Strata) -> pl.DataFrame:
    """`deaths` and `mortality_ratio`, by the columns of `strata`."""
    if options.source != "cases":
        raise OncoregError("It is for cases.")
    by = list(dict.fromkeys([*options.by, "region", "year"]))
    finest = options.changed(by=by, periods=[], totals=[name for name in options.totals if name != "region"])
    cases = registry.counts(finest)
    try:
        deaths = registry.counts(finest.changed(source="deaths", regions=[]))
    except OncoregError:
        if options.where or options.by_covariates:
            raise OncoregError("It needs deaths with the same covariates.") from None
        raise
    died = deaths.rows
    if "site" in by:  # the same codes may go by two names
        names = {
            site.name: own.name
            for site in deaths.sites
            for own in cases.sites
            if site.codes and site.codes == own.codes
        }
        died = died.with_columns(pl.col("site").replace(names))
    (of_cases, of_deaths) = (own.sites[-1] for own in (cases, deaths))
    if (of_cases.codes, of_cases.holds) != (of_deaths.codes, of_deaths.holds):
        if "site" not in by:
            raise OncoregError("They are not of the same sites.")
        died = died.filter(~pl.col("site").is_in(cases.totals["site"]))
    of_whole_years = cases.rows.filter(pl.col("whole_years").list.len() > 0)
    pairs = join_strata(of_whole_years, died.select(*by, deaths="count").unique(by, keep="first"), by).drop_nulls(
        "deaths"
    )

    holds_others = pl.col("region").is_in(cases.totals["region"])
    apart = pairs.filter(holds_others if pairs.filter(holds_others).height else ~holds_others)
    if "region" not in options.by:
        pairs = apart
    elif "region" in options.totals:
        pairs = pl.concat([pairs, apart.with_columns(region=pl.lit(strata.totals["region"][-1]))])
    if options.periods:
        pairs = pl.concat(
            pairs.filter(pl.col("first_year") >= span.first, pl.col("last_year") <= span.last).with_columns(
                year=pl.lit(str(span))
            )
            for span in options.periods
        )
    sums = pairs.group_by(strata.by).agg(pl.col("deaths").sum(), paired=pl.col("count").sum())
    ratio = pl.when(pl.col("paired") > 0).then(pl.col("deaths") / pl.col("paired"))
    return sums.select(*strata.by, "deaths", mortality_ratio=ratio)
