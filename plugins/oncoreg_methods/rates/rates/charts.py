"""The figures of `rates`, chosen by what its rows are split by."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from oncoreg import Bars, Choropleth, Figure, Lines, Message, Strata, Table, message, term
from oncoreg_methods.common.charts import lines_by_any, scale_caption
from oncoreg_methods.rates.common.presentation import forest_of_ratios
from oncoreg_methods.rates.rates.options import RateOptions

_MEASURES = {
    "count": message("Counts"),
    "crude": message("Crude rates"),
    "asr": message("Age-standardised rates"),
    "truncated": message("Truncated rates"),
    "cumulative_rate": message("Cumulative rates"),
}
_MOST_PERIODS_AS_BARS = 3  # so few points make no line


def figures(tables: Sequence[Table], strata: Strata, options: RateOptions) -> list[Figure]:
    rows_of = {table.name: table.rows for table in tables}
    axis = _axis(strata, options)
    # Where nothing could be standardised, the crude rate stands in.
    main_rate = "asr" if rows_of["rates"]["asr"].count() else "crude"
    measures = [main_rate if name == "asr" else name for name in options.charts if name in _MEASURES]

    charts: list[Figure] = []
    if axis:
        charts += [_lines("rates", _title(measure, axis), measure, axis, strata, options) for measure in measures]
    else:
        if strata.varying:
            charts += [_bars(measure, strata, options) for measure in measures]
        if "age" in options.charts and "age_specific" in rows_of and rows_of["age_specific"]["age"].n_unique() > 1:
            charts.append(_lines("age_specific", message("Rates by age"), "rate", "age", strata, options))
        if "map" in options.charts and "region" in strata.varying:
            charts.append(_map(main_rate, strata, options))
    for table in tables:
        if table.name == "ratios" and not table.rows.is_empty():
            # The reference has no row there, so what varies is not the same as in the main table.
            charts.append(forest_of_ratios("ratios", table.title, replace(strata, rows=table.rows), options.top))
    return charts


def _axis(strata: Strata, options: RateOptions) -> str | None:
    """The column that lines run along. Without one, the measures are drawn as bars."""
    has_few_periods = 0 < len(options.periods) <= _MOST_PERIODS_AS_BARS
    if "year" in strata.varying and not has_few_periods:
        return "year"
    return "age" if "age" in strata.varying else None


def _title(measure: str, column: str) -> Message:
    return message("{measure} by {column}", measure=_MEASURES[measure], column=term(column))


def _lines(table: str, title: Message, value: str, axis: str, strata: Strata, options: RateOptions) -> Lines:
    layout = lines_by_any([name for name in strata.varying if name != axis])
    where = strata.leading_rows(options.top)
    return Lines(table, title, value=value, x=axis, where=where, caption=scale_caption(layout["panels"]), **layout)


def _bars(measure: str, strata: Strata, options: RateOptions) -> Bars:
    layout = strata.chart_parts(options.top)
    (label,) = layout["labels"]
    if label == "site":
        return _bars_of_leading_sites(measure, layout["panels"], options.top)
    return Bars("rates", _title(measure, label), value=measure, labels=[label], panels=layout["panels"])


def _bars_of_leading_sites(measure: str, panels: Sequence[str], top: int) -> Bars:
    """Each panel has its own leading sites, by the measure that it shows."""
    value_if_ranked = pl.when(pl.col("rank").is_not_null()).then(measure)
    place = value_if_ranked.rank("min", descending=True)
    if panels:
        place = place.over(panels)
    return Bars(
        "rates",
        message("{measure} of the leading sites", measure=_MEASURES[measure]),
        value=measure,
        labels=["site"],
        panels=panels,
        where=(place <= top) & (value_if_ranked > 0),
        caption=message(
            "Totals, non-melanoma skin cancer, non-malignant tumours and unspecified sites are not ranked."
        ),
    )


def _map(measure: str, strata: Strata, options: RateOptions) -> Choropleth:
    return Choropleth(
        "rates",
        message("{measure} on the map", measure=_MEASURES[measure]),
        value=measure,
        panels=[name for name in strata.varying if name != "region"],
        where=strata.leading_rows(options.top),
    )
