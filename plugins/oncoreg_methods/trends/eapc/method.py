"""The steps of `eapc`: ask the registry for yearly rates, fit a trend to each stratum's, and present them."""

import polars as pl

from oncoreg import Method, Registry, Result, label_years, message, row_notes
from oncoreg_methods.trends.common.yearly_rates import YearlyRates, yearly_rates
from oncoreg_methods.trends.eapc import presentation
from oncoreg_methods.trends.eapc.options import EapcOptions


def run(registry: Registry, options: EapcOptions) -> Result:
    from oncoreg_methods.trends.eapc.fitting import FITTED_RATE, fit_trends  # statsmodels is slow to import

    yearly = yearly_rates(registry, options)
    of_whole_period = registry.strata(options).standardised(options.confidence).select("stratum", "asr")

    trends = (
        yearly.strata.rows.join(of_whole_period, on="stratum")
        .join(fit_trends(yearly, options), on="stratum", how="left")
        .sort("stratum")
        .with_columns(row_notes("data_notes", "fit_notes"), model=pl.lit(options.model))
    )
    series = label_years(_years_with_their_trend(yearly, trends).with_columns(fitted=FITTED_RATE))

    return Result(
        [presentation.trends_table(trends, yearly, options), presentation.series_table(series, yearly, options)],
        presentation.figures(yearly.strata, options),
        yearly.strata.notes,
        scope=yearly.scope,
        statements=presentation.statements(),
        method_note=presentation.method_note(yearly, options),
    )


def _years_with_their_trend(yearly: YearlyRates, trends: pl.DataFrame) -> pl.DataFrame:
    """A single year keeps the cautions on its stratum's data, but not the notes on the period or on the fit."""
    labels = [pl.col(name).alias(presentation.name_in_series(name)) for name in yearly.strata.by]
    of_stratum = trends.select(
        "stratum", *labels, "eapc", "intercept", row_notes("data_cautions"), period_count="count"
    )
    return yearly.rates.join(of_stratum, on="stratum", maintain_order="left")


METHOD = Method(
    "eapc",
    EapcOptions,
    run,
    summary=message("Estimated annual percent change of the standardised rate"),
    reference=message("Esteban Etchamendi 2010 (SART, EAPC module)."),
)
