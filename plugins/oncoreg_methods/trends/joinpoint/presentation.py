"""The tables of `joinpoint`, its figure and its words."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from oncoreg import Column, Count, Lines, Message, Stratum, Table, Text, Value, joined, label_years, message, row_notes
from oncoreg_methods.common.charts import lines_by_sex
from oncoreg_methods.common.columns import p_value
from oncoreg_methods.trends.common.notes import no_limits_for_estimates
from oncoreg_methods.trends.common.presentation import change_column, series_title
from oncoreg_methods.trends.common.yearly_rates import is_estimated
from oncoreg_methods.trends.joinpoint.fit_rows import FitRows
from oncoreg_methods.trends.joinpoint.options import JoinpointOptions
from oncoreg_methods.trends.joinpoint.rate_series import RateSeries

_MODEL_COLUMNS = [
    Stratum("joinpoints", message("Joinpoints")),
    Text("at", message("At")),
    Value("sse", message("SSE"), decimals=2),
    Value("bic", message("BIC"), decimals=3, is_signed=True),
    Text("chosen", message("Chosen"), labels={"yes": message("yes"), "no": message("no")}),
]
_TEST_COLUMNS = [
    Stratum("null", message("Null")),
    Stratum("alternative", message("Alternative")),
    replace(p_value(), decimals=4),
    Value("test_level", message("Level"), decimals=4),
]


def tables(series: RateSeries, fits: FitRows, options: JoinpointOptions) -> list[Table]:
    def table(name: str, title: Message, rows: pl.DataFrame, columns: Sequence[Column]) -> Table:
        all_columns = [*map(Stratum, series.by), *columns]
        return Table(name, title, rows, all_columns, totals=series.totals, confidence=options.confidence)

    segments = table(
        "segments",
        message("Annual change in each segment"),
        _change_rows("apc", fits.segments, fits.notes, series, options),
        _change_columns("apc", message("APC"), series, shows_joinpoints=False),
    )
    averages = table(
        "aapc",
        message("Average annual change"),
        _change_rows("aapc", fits.averages, fits.notes, series, options),
        _change_columns("aapc", message("AAPC"), series, shows_joinpoints=True),
    )
    models_title = message("The best placing of each number of joinpoints")
    models = table("models", models_title, _labelled(fits.models, series), _MODEL_COLUMNS)
    years = table("series", series_title(series.rate_column), _year_rows(series, fits), _year_columns(series))
    all_tables = [segments, averages, models, replace(years, across="year")]
    if options.permutes:
        all_tables.append(table("tests", message("Permutation tests"), _labelled(fits.tests, series), _TEST_COLUMNS))
    return all_tables


def figure(series: RateSeries) -> Lines:
    varying = [name for name in series.by if series.rows[name].n_unique() > 1]
    return Lines(
        "series",
        message("Yearly rates and their segments"),
        value=series.rate_column.name,
        fitted="fitted",
        marks="is_joinpoint",
        x="year",
        **lines_by_sex(varying),
        where=series.charted_rows,
        caption=message("A diamond is a joinpoint. Each chart has its own scale."),
    )


def method_note(series: RateSeries, options: JoinpointOptions) -> Message:
    if options.weighs_by_precision:
        model = message(
            "Connected straight lines are fitted to the logarithm of the {rate}, each year weighted by its precision."
        )
    else:
        model = message("Connected straight lines are fitted to the logarithm of the {rate}.")
    measures = message(
        "The annual percent change (APC) is the slope of a segment, and the AAPC their average by length. "
        "The limits take the number of joinpoints as known."
    )
    return joined([model.filled(rate=series.rate_in_words), _choice_in_words(options), measures])


def _choice_in_words(options: JoinpointOptions) -> Message:
    if options.joinpoints is not None:
        return message("They meet at joinpoints, whose number is given.")
    if options.permutes:
        return message(
            "They meet at joinpoints, whose number is chosen by tests of {permutations:,} permutations.",
            permutations=options.permutations,
        )
    return message("They meet at joinpoints, whose number is chosen by the Bayesian information criterion.")


def _change_rows(
    name: str, changes: pl.DataFrame, fit_notes: pl.DataFrame, series: RateSeries, options: JoinpointOptions
) -> pl.DataFrame:
    """With the change in the column `name`. A series that has no fit keeps a row, which says why."""
    # The middle of a period may be half a year.
    if (changes["start"] % 1 == 0).all() and (changes["end"] % 1 == 0).all():
        changes = changes.cast({"start": pl.Int64, "end": pl.Int64})
    rows = (
        series.rows.join(fit_notes, on="stratum", how="left", maintain_order="left")
        .join(changes.rename({"change": name}), on="stratum", how="left", maintain_order="left_right")
        .with_columns(row_notes("data_notes", "fit_notes", "range_notes"))
    )
    if not is_estimated(options):
        return rows
    empty = pl.lit(None, pl.Float64)
    return rows.with_columns(row_notes("row_notes", no_limits_for_estimates(name)), lower=empty, upper=empty, p=empty)


def _change_columns(name: str, label: Message, series: RateSeries, *, shows_joinpoints: bool) -> list[Column]:
    counts = [replace(series.count_column, shown=False)] if series.count_column else []
    derived_from = tuple(count.name for count in counts)
    return [
        Text("start", message("Start")),
        Text("end", message("End")),
        change_column(name, label, derived_from),
        p_value(derived_from),
        Text("joinpoints", message("Joinpoints"), shown=shows_joinpoints),
        *counts,
    ]


def _year_rows(series: RateSeries, fits: FitRows) -> pl.DataFrame:
    rows = _labelled(series.rates.join(fits.years, on=["stratum", "year"], how="left", maintain_order="left"), series)
    if series.count_column:
        cautions = series.rows.select("stratum", row_notes("data_cautions"))
        rows = rows.join(cautions, on="stratum", maintain_order="left")
        rows = rows.with_columns(period_count=pl.col("count").sum().over("stratum"))
    return label_years(rows)


def _year_columns(series: RateSeries) -> list[Column]:
    rate = series.rate_column
    fitted = replace(rate, name="fitted", label=message("Fitted"), limits=None, derived_from=())
    is_joinpoint = Text("is_joinpoint", message("Is joinpoint"), shown=False)
    if series.count_column is None:
        return [Stratum("year"), rate, fitted, is_joinpoint]
    return [
        Stratum("year"),
        series.count_column,
        rate,
        replace(fitted, derived_from=("period_count",)),
        Count("period_count", shown=False),
        is_joinpoint,
    ]


def _labelled(rows: pl.DataFrame, series: RateSeries) -> pl.DataFrame:
    return series.rows.select("stratum", *series.by).join(rows, on="stratum", maintain_order="left_right")
