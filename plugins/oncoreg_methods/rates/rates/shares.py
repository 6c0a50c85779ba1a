"""Each site among the others: its rank, and its share of all sites."""

import polars as pl

from oncoreg import Note, OncoregError, Registry, Strata, detail, join_strata, message, reason, term
from oncoreg_methods.rates.rates.options import RateOptions

_SITES_OVERLAP = detail(
    "sites-overlap", "Some sites are parts of others, so the rows do not add up. Rankings leave the parts out."
).about("share", "rank")


def with_ranks(rows: pl.DataFrame, strata: Strata) -> pl.DataFrame:
    """`rank` is by count, among the rows that differ only in their site. Equal counts share a rank."""
    if "site" not in strata.by:
        return rows.with_columns(rank=pl.lit(None, pl.Int64))
    ranked_count = pl.when(pl.col("site").is_in(strata.ranked_sites)).then("count")
    return rows.with_columns(rank=among_sites(ranked_count.rank("min", descending=True), strata).cast(pl.Int64))


def among_sites(expression: pl.Expr, strata: Strata) -> pl.Expr:
    """Evaluated within each set of rows that differ only in their site."""
    other_columns = _columns_but_site(strata)
    return expression.over(other_columns) if other_columns else expression


def with_shares(
    rows: pl.DataFrame, strata: Strata, registry: Registry, options: RateOptions
) -> tuple[pl.DataFrame, list[Note]]:
    """`share` is the count as a percent of `whole_count`, that of the denominator. The notes are for the result."""
    without_shares = rows.with_columns(share=pl.lit(None, pl.Float64), whole_count=pl.lit(None, pl.Float64))
    if "site" not in strata.by:
        return without_shares, []
    try:
        whole = registry.strata(options.pooling("site").changed(sites=options.denominator))
    except OncoregError as error:
        if options.denominator:  # the user named it, and so can mend it
            raise
        advice = message("{cause} Or name their --denominator.", cause=error.message)
        return without_shares, [reason("no-shares", "There are no shares.").about("share").with_advice(advice)]

    sites = _sites_with_a_share(strata, whole, registry, options)
    return _with_shares_of(whole, rows, sites, _columns_but_site(strata)), _notes_on_shares(strata, whole)


def _columns_but_site(strata: Strata) -> list[str]:
    return [name for name in strata.by if name != "site"]


def _sites_with_a_share(strata: Strata, whole: Strata, registry: Registry, options: RateOptions) -> list[str]:
    excluded = []
    if options.no_share:
        excluded = registry.strata(options.changed(sites=options.no_share, totals=[])).sites
    return [site.name for site in strata.sites if site.within(whole.sites[0]) and site not in excluded]


def _with_shares_of(whole: Strata, rows: pl.DataFrame, sites: list[str], on: list[str]) -> pl.DataFrame:
    rows = join_strata(rows, whole.rows.select(*on, whole_count="count", __whole_region_years="region_years"), on)
    # A site that is covered in other regions or years than the whole is not a part of it.
    is_part = pl.col("site").is_in(sites) & (pl.col("region_years") == pl.col("__whole_region_years"))
    whole_count = pl.when(is_part).then("whole_count")
    return rows.with_columns(whole_count, share=pl.when(whole_count > 0).then(100 * pl.col("count") / whole_count))


def _notes_on_shares(strata: Strata, whole: Strata) -> list[Note]:
    denominator = whole.sites[0]
    notes = [
        detail(
            "share-denominator",
            "Shares are of: {sites}. A site that is not part of that has none.",
            sites=term(denominator.holds or denominator.name),
        ).about("share")
    ]
    if _has_site_within_another(strata):
        notes.append(_SITES_OVERLAP)
    return notes


def _has_site_within_another(strata: Strata) -> bool:
    """Totals do not count, since a reader expects them to hold other rows."""
    outer_sites = [site for site in strata.sites if site.name not in strata.totals["site"]]
    return any(site.within(outer) for site in strata.sites for outer in outer_sites if site.members and site != outer)
