"""The method `eapc`: the estimated annual percent change."""

import polars as pl

from oncoreg import (
    Column,
    Count,
    Figure,
    Forest,
    Lines,
    Method,
    Registry,
    Result,
    Statement,
    Strata,
    Stratum,
    Table,
    Text,
    Value,
    join_notes,
    label_years,
)
from oncoreg_methods.common.charts import lines_by_any
from oncoreg_methods.common.columns import RATE_UNIT, p_value
from oncoreg_methods.trends.eapc_fits import TIME, fitted_trends
from oncoreg_methods.trends.eapc_options import EapcOptions
from oncoreg_methods.trends.yearly import Yearly, yearly_rates

_MODELS = {
    "sart": "least squares of the yearly standardised rates on an exponential curve (Gaussian model, log link)",
    "ols": "ordinary least squares on the logarithm of the yearly standardised rates",
    "wls": "least squares on the logarithm of the yearly standardised rates, weighted by their precision",
    "poisson": "a Poisson model of the counts with a level for each age group and one slope (age-drift)",
}


def run(registry: Registry, options: EapcOptions) -> Result:
    rates, whole = yearly_rates(registry, options), registry.strata(options)
    yearly, series, cells = rates.strata, rates.rates, rates.cells
    estimates = fitted_trends(series, cells, options)
    period = whole.standardised(options.confidence).select("stratum", "asr")
    rows = (
        yearly.rows.join(period, on="stratum")
        .join(estimates, on="stratum", how="left", suffix="_of_fit")
        .sort("stratum")
        .with_columns(join_notes("note", "note_of_fit"), model=pl.lit(options.model))
    )
    labels = rows.select("stratum", "eapc", "level", *yearly.by, period_count="count", note="caution").rename(
        {"year": "period"}, strict=False
    )
    series = series.join(labels, on="stratum", maintain_order="left").with_columns(
        fitted=(pl.col("level") + (pl.col("eapc") / 100).log1p() * TIME).exp(),
    )
    return Result(
        _tables(rows, label_years(series), rates, options),
        _figures(yearly, options),
        yearly.notes,
        scope=rates.scope,
        statements=_statements(),
        method_note=(
            f"The estimated annual percent change (EAPC) is the average yearly change of the {rates.described}. "
            f"It comes from {_MODELS[options.model]}. Limits use "
            f"{'the normal distribution' if options.used_quantile == 'z' else 'the t distribution'}. "
            "A trend is significant when its interval leaves out 0."
        ),
    )


def _statements() -> list[Statement]:
    rises, falls = pl.col("lower") > 0, pl.col("upper") < 0
    sayings = {
        "The rate rose from {first_year} to {last_year}, by {eapc}% a year ({eapc_interval}).": rises,
        "The rate fell from {first_year} to {last_year}, changing by {eapc}% a year ({eapc_interval}).": falls,
        "The rate shows no clear trend from {first_year} to {last_year}: {eapc}% a year ({eapc_interval}).": ~(
            rises | falls
        ),
    }
    sayings["The rate changes by {eapc}% a year from {first_year} to {last_year}."] = pl.col("lower").is_null()
    return [Statement("eapc", text, where=where) for text, where in sayings.items()]


def _tables(rows: pl.DataFrame, series: pl.DataFrame, rates: Yearly, options: EapcOptions) -> list[Table]:
    strata = rates.strata
    count = Count("count", options.events)
    of_count = ("count",)
    trends: list[Column] = [
        *map(Stratum, strata.by),
        count,
        Value("asr", "ASR of the period", unit=RATE_UNIT, derived_from=of_count, shown=not rates.is_crude),
        Value("eapc", "EAPC", unit="% a year", limits=("lower", "upper"), derived_from=of_count, is_signed=True),
        p_value(of_count),
        *(Text(name, shown=False) for name in ("first_year", "last_year", "model")),
    ]
    years: list[Column] = [
        *(Stratum("period" if name == "year" else name) for name in strata.by),
        Stratum("year"),
        count,
        rates.column,
        Value("fitted", unit=RATE_UNIT, derived_from=("period_count",)),
        Count("period_count", shown=False),
    ]
    return [
        Table("eapc", "Annual change", rows, trends, totals=strata.totals, confidence=options.confidence),
        Table(
            "series",
            f"{rates.heading} by year",
            series,
            years,
            totals=strata.totals,
            confidence=options.confidence,
            across="year",
        ),
    ]


def _figures(strata: Strata, options: EapcOptions) -> list[Figure]:
    varying = strata.varying
    figures: list[Figure] = []
    if varying:
        figures.append(
            Forest(
                "eapc",
                "Annual change of the rate",
                value="eapc",
                **strata.chart_parts(2 * options.top),
                no_effect=0,
                caption="A filled point is a significant trend: its interval leaves out 0.",
            )
        )
    parts = lines_by_any(["period" if name == "year" else name for name in varying])
    figures.append(
        Lines(
            "series",
            "Yearly rates and the fitted trend",
            value="asr",
            fitted="fitted",
            x="year",
            **parts,
            where=strata.leading_rows(options.top),
            caption="Each chart has its own scale." if parts["panels"] else "",
        )
    )
    return figures


METHOD = Method(
    "eapc",
    EapcOptions,
    run,
    summary="Estimated annual percent change of the standardised rate",
    reference="Esteban Etchamendi 2010 (SART, EAPC module).",
)
