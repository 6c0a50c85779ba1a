"""The tables of `eapc`, its figures and its words."""

import polars as pl

from oncoreg import (
    Count,
    Figure,
    Forest,
    Lines,
    Message,
    Statement,
    Strata,
    Stratum,
    Table,
    Text,
    Value,
    joined,
    message,
)
from oncoreg_methods.common.charts import lines_by_any, scale_caption
from oncoreg_methods.common.columns import RATE_UNIT, p_value
from oncoreg_methods.trends.common.presentation import change_column, rate_column, rate_in_words, series_title
from oncoreg_methods.trends.common.yearly_rates import YearlyRates
from oncoreg_methods.trends.eapc.options import EapcOptions

_MODELS = {
    "sart": message(
        "It comes from least squares of the yearly standardised rates on an exponential curve (Gaussian model, log "
        "link)."
    ),
    "ols": message("It comes from ordinary least squares on the logarithm of the yearly standardised rates."),
    "wls": message(
        "It comes from least squares on the logarithm of the yearly standardised rates, weighted by their precision."
    ),
    "poisson": message(
        "It comes from a Poisson model of the counts with a level for each age group and one slope (age-drift)."
    ),
}
_LIMITS = {"z": message("Limits use the normal distribution."), "t": message("Limits use the t distribution.")}


def name_in_series(column: str) -> str:
    """Periods are in the column `year`, which the table of series needs for its single years."""
    return "period" if column == "year" else column


def trends_table(rows: pl.DataFrame, yearly: YearlyRates, options: EapcOptions) -> Table:
    strata = yearly.strata
    columns = [
        *map(Stratum, strata.by),
        Count("count", options.events),
        Value("asr", message("ASR of the period"), unit=RATE_UNIT, derived_from=("count",), shown=not yearly.is_crude),
        change_column("eapc", message("EAPC"), derived_from=("count",)),
        p_value(derived_from=("count",)),
        Text("first_year", shown=False),
        Text("last_year", shown=False),
        Text("model", shown=False),
    ]
    return Table("eapc", message("Annual change"), rows, columns, totals=strata.totals, confidence=options.confidence)


def series_table(rows: pl.DataFrame, yearly: YearlyRates, options: EapcOptions) -> Table:
    strata, rate = yearly.strata, rate_column(yearly)
    columns = [
        *(Stratum(name_in_series(name)) for name in strata.by),
        Stratum("year"),
        Count("count", options.events),
        rate,
        Value("fitted", message("Fitted"), unit=RATE_UNIT, derived_from=("period_count",)),
        Count("period_count", shown=False),
    ]
    return Table(
        "series", series_title(rate), rows, columns, totals=strata.totals, confidence=options.confidence, across="year"
    )


def figures(strata: Strata, options: EapcOptions) -> list[Figure]:
    layout = lines_by_any([name_in_series(name) for name in strata.varying])
    lines = Lines(
        "series",
        message("Yearly rates and the fitted trend"),
        value="asr",
        fitted="fitted",
        x="year",
        **layout,
        where=strata.leading_rows(options.top),
        caption=scale_caption(layout["panels"]),
    )
    if not strata.varying:
        return [lines]
    forest = Forest(
        "eapc",
        message("Annual change of the rate"),
        value="eapc",
        **strata.chart_parts(2 * options.top),  # here a site takes only a row, so there is room for more
        no_effect=0,
        caption=message("A filled point is a significant trend: its interval leaves out 0."),
    )
    return [forest, lines]


def statements() -> list[Statement]:
    rose = message("The rate rose from {first_year} to {last_year}, by {eapc}% a year ({eapc_interval}).")
    fell = message("The rate fell from {first_year} to {last_year}, changing by {eapc}% a year ({eapc_interval}).")
    unclear = message(
        "The rate shows no clear trend from {first_year} to {last_year}: {eapc}% a year ({eapc_interval})."
    )
    without_limits = message("The rate changes by {eapc}% a year from {first_year} to {last_year}.")
    is_rising, is_falling = pl.col("lower") > 0, pl.col("upper") < 0
    return [
        Statement("eapc", rose, where=is_rising),
        Statement("eapc", fell, where=is_falling),
        Statement("eapc", unclear, where=~(is_rising | is_falling)),
        Statement("eapc", without_limits, where=pl.col("lower").is_null()),
    ]


def method_note(yearly: YearlyRates, options: EapcOptions) -> Message:
    definition = message(
        "The estimated annual percent change (EAPC) is the average yearly change of the {rate}.",
        rate=rate_in_words(yearly),
    )
    significance = message("A trend is significant when its interval leaves out 0.")
    return joined([definition, _MODELS[options.model], _LIMITS[options.used_quantile], significance])
