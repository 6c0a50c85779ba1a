"""Rows of `rates` against other rows: shares, ranks and rate ratios."""

import polars as pl

from oncoreg import (
    Count,
    OncoregError,
    Registry,
    Strata,
    Table,
    Text,
    Value,
    join_notes,
    join_strata,
)
from oncoreg_methods.common.columns import RATE_UNIT
from oncoreg_methods.rates import measures
from oncoreg_methods.rates.rate_columns import count_columns, rate_table
from oncoreg_methods.rates.rate_options import RateOptions


def with_shares(
    rows: pl.DataFrame, registry: Registry, options: RateOptions, strata: Strata
) -> tuple[pl.DataFrame, list[str]]:
    rows = rows.with_columns(share=pl.lit(None, pl.Float64), rank=pl.lit(None, pl.Int64))
    rows = rows.with_columns(whole_count="share")
    if "site" not in options.by:
        return rows, []
    others = [name for name in strata.by if name != "site"]
    rankable = pl.when(pl.col("site").is_in(strata.ranked_sites)).then("count")
    rows = rows.with_columns(rank=rankable.rank("min", descending=True).over(others or pl.lit(0)).cast(pl.Int64))
    pooled = options.pooling("site").changed(sites=options.denominator)
    try:
        whole = registry.strata(pooled)
    except OncoregError as reason:
        if options.denominator:
            raise
        return rows, [f"There are no shares. {reason} Or name their --denominator."]
    excluded = registry.strata(options.changed(sites=options.no_share, totals=[])).sites if options.no_share else []
    parts = [site.name for site in strata.sites if site.within(whole.sites[0]) and site not in excluded]
    totals = whole.rows.select(*others, __whole="count", __region_years="region_years")
    comparable = pl.col("site").is_in(parts) & (pl.col("region_years") == pl.col("__region_years"))
    rows = join_strata(rows, totals, others).with_columns(
        share=pl.when(comparable, pl.col("__whole") > 0).then(100 * pl.col("count") / pl.col("__whole")),
        whole_count=pl.when(comparable).then("__whole"),
    )
    notes = [f"Shares are of: {whole.sites[0].holds or whole.sites[0].name}. A site that is not part of that has none."]
    if any(
        site.within(other)
        for site in strata.sites
        for other in strata.sites
        if other != site and site.members and other.name not in strata.totals["site"]
    ):
        notes.append("Some sites are parts of others, so the rows do not add up. Rankings leave the parts out.")
    return rows, notes


def ratio_table(rows: pl.DataFrame, strata: Strata, options: RateOptions) -> Table:
    ((column, wanted),) = options.ratio_to.items()
    levels = rows[column].cast(pl.String).unique(maintain_order=True).to_list()
    spellings = {"first": levels[0], "last": levels[-1]} | {level.casefold(): level for level in levels}
    if wanted.casefold() not in spellings:
        raise OncoregError(f"--ratio-to: the table has no {column} '{wanted}'. Choose from: {', '.join(levels[:30])}.")
    reference = spellings[wanted.casefold()]
    is_reference = pl.col(column).cast(pl.String) == reference
    others = [name for name in strata.by if name != column]
    references = rows.filter(is_reference).select(
        *others, reference_count="count", reference_asr="asr", reference_se="asr_se", reference_note="note"
    )
    totals = list(strata.totals.get(column, ()))
    nested = pl.col(column).cast(pl.String).is_in(totals) | (reference in totals)
    ratios = (
        join_strata(rows.filter(~is_reference), references, others)
        .drop_nulls("reference_count")
        .with_columns(*measures.rate_ratio(options.confidence), reference=pl.lit(reference))
        .with_columns(
            join_notes(
                "note",
                pl.when(pl.col("reference_note").ne_missing(pl.col("note"))).then(
                    pl.format("In the reference: {}", "reference_note")
                ),
                pl.when(pl.col("lower").is_null()).then(pl.lit("One of the two rates is zero or not known")),
                pl.when(nested).then(pl.lit("One group holds the other, so the interval is too wide")),
            )
        )
    )
    columns = [
        Text("reference", shown=False),
        count_columns(options)[0],
        Count("reference_count", shown=False),
        Value("asr", "ASR", unit=RATE_UNIT, derived_from=("count",)),
        Value("reference_asr", "Reference ASR", unit=RATE_UNIT, derived_from=("reference_count",)),
        Value("ratio", "Rate ratio", decimals=2, limits=("lower", "upper"), derived_from=("count", "reference_count")),
    ]
    return rate_table(
        "ratios", f"Ratio of standardised rates (reference: {reference})", ratios, columns, strata, options
    )
