"""The steps of `describe`: ask the registry for counts, compute quantiles and shares, and present them."""

import polars as pl

from oncoreg import Method, Registry, Result, Strata, Table, detail, message, reason, row_notes
from oncoreg_methods.quality.describe import presentation
from oncoreg_methods.quality.describe.options import DescribeOptions
from oncoreg_methods.quality.numerics.quantiles import age_quantile

_QUANTILES = {"median_age": 0.5, "lower_quartile": 0.25, "upper_quartile": 0.75}
_NO_QUANTILES = reason("no-quantiles", "The ages are unknown, or in an open group").about(*_QUANTILES)
_LEFT_OUT_OF_SHARE = detail("share-of-recorded", "The share leaves those out").about("share")


def run(registry: Registry, options: DescribeOptions) -> Result:
    strata = registry.counts(options, single_ages=True)
    ages = presentation.ages_table(_with_quantiles(strata), strata, options)
    shares = _tables_of_shares(registry, options)
    return Result(
        [ages, *shares],
        presentation.figures(shares, strata, options),
        presentation.notes(strata),
        scope=strata.scope,
        method_note=presentation.METHOD_NOTE,
    )


def _with_quantiles(strata: Strata) -> pl.DataFrame:
    rows = strata.rows
    for name, probability in _QUANTILES.items():
        rows = rows.join(age_quantile(strata.cells, probability, name), on="stratum", how="left", maintain_order="left")
    lacks_median = (pl.col("count") > 0) & pl.col("median_age").is_null()
    return rows.with_columns(row_notes("data_notes", pl.when(lacks_median).then(row_notes(_NO_QUANTILES))))


def _tables_of_shares(registry: Registry, options: DescribeOptions) -> list[Table]:
    tables = []
    for covariate in options.covariates_of_shares:
        other_columns = [name for name in options.strata if name != covariate]
        strata = registry.counts(options.changed(by=[*other_columns, covariate]))
        is_never_known = set(strata.rows[covariate]) == {"unknown"}
        if options.shares_of or not is_never_known:  # a table that nobody asked for must have something to say
            tables.append(presentation.shares_table(_with_shares(strata, other_columns), covariate, strata, options))
    return tables


def _with_shares(strata: Strata, within: list[str]) -> pl.DataFrame:
    # Regions and years that do not record the covariate have only unknowns, which are no part of the shares.
    recorded = pl.col("count") - pl.col("unrecorded")
    whole = recorded.sum().over(within or pl.lit(0))
    # This note follows the registry's, which says where the covariate is not recorded.
    left_out = pl.when(pl.col("unrecorded") > 0, whole > 0).then(row_notes(_LEFT_OUT_OF_SHARE))
    return strata.rows.with_columns(
        row_notes("data_notes", left_out), whole_count=whole, share=pl.when(whole > 0).then(100 * recorded / whole)
    )


METHOD = Method(
    "describe", DescribeOptions, run, summary=message("Median age, and counts by stage or any other covariate")
)
