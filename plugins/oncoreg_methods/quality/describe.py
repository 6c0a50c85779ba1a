"""The method `describe`: ages, and counts by stage or another covariate."""

import polars as pl
from pydantic import Field

from oncoreg import (
    Bars,
    Count,
    CountOptions,
    Figure,
    ListOf,
    Method,
    Registry,
    Result,
    StackedBars,
    Strata,
    Stratum,
    Table,
    Value,
    join_notes,
)
from oncoreg_methods.common.charts import top_option
from oncoreg_methods.quality.quantiles import age_quantile

_QUANTILES = {"median_age": 0.5, "lower_quartile": 0.25, "upper_quartile": 0.75}


class DescribeOptions(CountOptions):
    shares_of: ListOf[str] | None = Field(
        None, description="Covariates that each get a table of counts and shares (default: stage, if it is known)"
    )
    top: int = top_option(10)


def run(registry: Registry, options: DescribeOptions) -> Result:
    strata = registry.counts(options, single_ages=True)
    rows = strata.rows
    for name, probability in _QUANTILES.items():
        rows = rows.join(age_quantile(strata.cells, probability, name), on="stratum", how="left", maintain_order="left")
    lacking = pl.when(pl.col("count") > 0, pl.col("median_age").is_null()).then(
        pl.lit("The ages are unknown, or in an open group")
    )
    count = Count("count", options.events)
    ages = [Value(name, unit="years", derived_from=("count",)) for name in _QUANTILES]
    tables = [
        Table(
            "describe",
            "Ages",
            rows.with_columns(join_notes("note", lacking)),
            [*map(Stratum, strata.by), count, *ages],
            totals=strata.totals,
        )
    ]
    figures: list[Figure] = (
        [Bars("describe", "Median age", value="median_age", **strata.chart_parts(options.top))]
        if strata.varying
        else []
    )
    by_default = ["stage"] if options.source == "cases" and "stage" not in options.by else []
    for covariate in by_default if options.shares_of is None else options.shares_of:
        table = _shares(registry, options, strata, covariate, count)
        if options.shares_of or set(table.rows[covariate]) != {"unknown"}:
            tables.append(table)
            parts = strata.chart_parts(options.top) if strata.by else {"labels": []}
            figures.append(StackedBars(table.name, table.title, value="share", parts=covariate, **parts))
    grouped = strata.cells.filter(pl.col("count") > 0, pl.col("age_from") != pl.col("age_to")).height
    return Result(
        tables,
        figures,
        [*strata.notes, *["Ages come in groups, so their quantiles are interpolated."] * bool(grouped)],
        scope=strata.scope,
        method_note="Ages are in completed years, of those whose age is known. Shares include the unknown.",
    )


def _shares(registry: Registry, options: DescribeOptions, whole: Strata, covariate: str, count: Count) -> Table:
    strata = registry.counts(options.changed(by=[*(name for name in whole.by if name != covariate), covariate]))
    others = strata.by[:-1]
    # Where the covariate is not recorded, the cases are unknown, and are no part of the shares.
    recorded = pl.col("count") - pl.col("unrecorded")
    total = recorded.sum().over(others or pl.lit(0))
    apart = pl.when(pl.col("unrecorded") > 0, total > 0).then(pl.lit("The share leaves those out"))
    rows = strata.rows.with_columns(
        join_notes("note", apart), whole_count=total, share=pl.when(total > 0).then(100 * recorded / total)
    )
    columns = [*map(Stratum, strata.by), count, Value("share", unit="%"), Count("whole_count", shown=False)]
    return Table(covariate, f"Shares by {covariate}", rows, columns, totals=strata.totals, across=covariate)


METHOD = Method("describe", DescribeOptions, run, summary="Median age, and counts by stage or any other covariate")
