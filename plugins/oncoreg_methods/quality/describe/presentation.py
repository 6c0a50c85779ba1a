"""The tables of `describe`, its figures and its words."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from oncoreg import Bars, Count, Figure, StackedBars, Strata, Stratum, Table, Value, detail, message, term
from oncoreg_methods.quality.describe.options import DescribeOptions

METHOD_NOTE = message("Ages are in completed years, of those whose age is known. Shares include the unknown.")
_QUANTILES = {
    "median_age": message("Median age"),
    "lower_quartile": message("Lower quartile"),
    "upper_quartile": message("Upper quartile"),
}
_INTERPOLATED = detail("interpolated-quantiles", "Ages come in groups, so their quantiles are interpolated.").about(
    *_QUANTILES
)


def ages_table(rows: pl.DataFrame, strata: Strata, options: DescribeOptions) -> Table:
    columns = [
        *map(Stratum, strata.by),
        Count("count", options.events),
        *(Value(name, label, unit=message("years"), derived_from=("count",)) for name, label in _QUANTILES.items()),
    ]
    return Table("describe", message("Ages"), rows, columns, totals=strata.totals)


def shares_table(rows: pl.DataFrame, covariate: str, strata: Strata, options: DescribeOptions) -> Table:
    """It is named after its covariate."""
    columns = [
        *map(Stratum, strata.by),
        Count("count", options.events),
        Value("share", message("Share"), unit="%"),
        Count("whole_count", shown=False),
    ]
    title = message("Shares by {covariate}", covariate=term(covariate))
    return Table(covariate, title, rows, columns, totals=strata.totals, across=covariate)


def figures(shares: Sequence[Table], strata: Strata, options: DescribeOptions) -> list[Figure]:
    layout: dict[str, Any] = strata.chart_parts(options.top) if strata.by else {"labels": []}
    charts: list[Figure] = []
    if strata.varying:
        charts.append(Bars("describe", message("Median age"), value="median_age", **layout))
    charts += [StackedBars(table.name, table.title, value="share", parts=table.name, **layout) for table in shares]
    return charts


def notes(strata: Strata) -> list[str]:
    grouped = strata.cells.filter(pl.col("count") > 0, pl.col("age_from") != pl.col("age_to"))
    return [*strata.notes] if grouped.is_empty() else [*strata.notes, _INTERPOLATED]
