"""The charts of `rates`, chosen by what its rows are split by."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from oncoreg import Bars, Choropleth, Figure, Forest, Lines, Strata, Table
from oncoreg_methods.common.charts import lines_by_any
from oncoreg_methods.rates.rate_options import RateOptions

_TITLES = {
    "count": "Counts",
    "crude": "Crude rates",
    "asr": "Age-standardised rates",
    "truncated": "Truncated rates",
    "cumulative_rate": "Cumulative rates",
}


def charts(tables: Sequence[Table], strata: Strata, options: RateOptions) -> list[Figure]:
    varying = strata.varying
    leading = strata.leading_rows(options.top)
    over_time = "year" in varying and (not options.periods or len(options.periods) > 3)
    axis = "year" if over_time else "age" if "age" in varying else None
    figures: list[Figure] = []
    for measure in (name for name in options.charts if name in _TITLES):
        if measure == "asr" and not tables[0].rows["asr"].count():
            measure = "crude"
        if axis:
            figures.append(_lines("rates", f"{_TITLES[measure]} by {axis}", measure, axis, varying, leading))
        elif varying:
            figures.append(_bars(measure, strata, options))
    if "age" in options.charts and not axis and tables[1:] and tables[1].rows["age"].n_unique() > 1:
        figures.append(_lines("age_specific", "Rates by age", "rate", "age", varying, leading))
    if "map" in options.charts and "region" in varying and not axis:
        measure = "asr" if tables[0].rows["asr"].count() else "crude"
        panels = [name for name in varying if name != "region"]
        title = f"{_TITLES[measure]} on the map"
        figures.append(Choropleth("rates", title, value=measure, panels=panels, where=leading))
    if options.ratio_to and tables[-1].rows.height:
        ratios = tables[-1]
        compared = replace(strata, rows=ratios.rows)
        figures.append(
            Forest(
                "ratios",
                ratios.title,
                value="ratio",
                **compared.chart_parts(options.top),
                no_effect=1,
                logarithmic=True,
                caption="A filled point has an interval that leaves out 1.",
            )
        )
    return figures


def _bars(measure: str, strata: Strata, options: RateOptions) -> Bars:
    parts = strata.chart_parts(options.top)
    (label,), panels = parts["labels"], parts["panels"]
    if label != "site":
        return Bars("rates", f"{_TITLES[measure]} by {label}", value=measure, labels=[label], panels=panels)
    value = pl.when(pl.col("rank").is_not_null()).then(measure)
    return Bars(
        "rates",
        f"{_TITLES[measure]} of the leading sites",
        value=measure,
        labels=["site"],
        panels=panels,
        where=(value.rank("min", descending=True).over(panels or pl.lit(0)) <= options.top) & (value > 0),
        caption="Totals, non-melanoma skin cancer, non-malignant tumours and unspecified sites are not ranked.",
    )


def _lines(table: str, title: str, value: str, x: str, varying: Sequence[str], where: pl.Expr | None) -> Lines:
    parts = lines_by_any([name for name in varying if name != x])
    caption = "Each chart has its own scale." if parts["panels"] else ""
    return Lines(table, title, value=value, x=x, where=where, caption=caption, **parts)
