"""The tables, notes, key figure and method note of `rim`."""

from dataclasses import replace

import polars as pl

from oncoreg import Column, Count, Message, Statement, Table, Text, Value, Years, caution, detail, joined, message, term
from oncoreg_methods.common.columns import PERSON_YEARS, prediction
from oncoreg_methods.common.frames import FIT_NOTES, stack_rows
from oncoreg_methods.rim.common.inputs import Inputs
from oncoreg_methods.rim.common.options import BY_RATES, SCENARIOS
from oncoreg_methods.rim.common.presentation import DEATHS, ESTIMATOR, REASON, WHERE_IT_FAILS, TableMaker
from oncoreg_methods.rim.common.totals import ALL_SITES
from oncoreg_methods.rim.rim.estimation import Estimation
from oncoreg_methods.rim.rim.fits import Fits
from oncoreg_methods.rim.rim.options import RimOptions

_RATIO_MODEL = message("Cases are deaths times a ratio by year, age and area.")
_HOW = {
    "auto": message(
        "The last five registered years' rates are moved by a forecast of their trend, which that of the deaths "
        "informs as far as the two have gone together. An area without a registry gets the registries' rates, moved by "
        "its own mortality as far as mortality explains the differences between registries."
    ),
    "baseline": message(
        "The age-specific rates of the last five registered years are applied to the target's population."
    ),
    "c1": message("After the last registered year, its year effect stays as in that year."),
    "c3": message("After the last registered year, its year effect is the mean of the last three."),
    "c5": message("After the last registered year, its year effect is the mean of the last five."),
    "linear": message(
        "After the last registered year, its year effect goes on along the line from the first year to the last."
    ),
    "quadratic": message("After the last registered year, its year effect goes on as a parabola."),
    "smoothing": message("Cases are deaths times the ratio of all cases to all deaths, smoothed exponentially."),
    "brown": message("Cases are deaths times the ratio of all cases to all deaths, with Brown's linear smoothing."),
}
_QUADRATIC = caution(
    "quadratic-scenario",
    "The quadratic scenario did by far the worst in every back-test. Take care where it departs from the rest.",
)

_PREDICTED = prediction("predicted", message("Predicted"))
_STANDARDISED_RATES = (
    prediction("segi", message("World")),
    prediction("europe1976", message("Europe 1976")),
    prediction("europe2013", message("Europe 2013")),
)
_MODEL_COLUMNS = (
    Text("knots", message("Knots")),
    Text("coefficients", message("Coefficients"), shown=False),
    Value("cells", message("Cells"), decimals=0),
    Value("deviance", message("Deviance")),
    Value("dispersion", message("Dispersion"), decimals=2),
    Value("sigma", message("Between areas"), decimals=3),
    Value("without_deaths", message("Cases in cells without deaths"), unit="%"),
    Value("alpha", message("Alpha"), decimals=3),
    Value("least_squares_alpha", message("Least squares alpha"), decimals=3),
)


def method_note(inputs: Inputs, years: Years, options: RimOptions) -> Message:
    sentences = [_RATIO_MODEL] if options.estimator in SCENARIOS else []
    sentences.append(_HOW[options.estimator])
    if options.estimator not in BY_RATES and years.last > inputs.deaths.years[-1]:
        sentences.append(message("Later deaths are projected by NORDPRED."))
    sentences.append(
        message(
            "Limits are percentiles of {draws:,} draws of the count that would be registered.", draws=options.replicates
        )
    )
    return joined(sentences)


def key_figure(year: int) -> Statement:
    caption = message("Cases estimated for {year}", year=year)
    return Statement("rim", caption, where=pl.col("year") == year, figure="predicted")


def notes(inputs: Inputs, estimation: Estimation, options: RimOptions) -> list[str]:
    result = [*inputs.notes(), WHERE_IT_FAILS.with_advice(message("Back-test it with rim-backtest."))]
    if "quadratic" in (options.estimator, *options.override.values()):
        result.append(_QUADRATIC)
    if "site" in options.totals:
        sites = joined(map(term, estimation.totals.summed_sites), ", ")
        result.append(detail("sites-in-total", "'{total}' is the sum of: {sites}.", total=ALL_SITES, sites=sites))
    result += [
        detail(
            "chosen-by-expert",
            "{row}: {estimator} was chosen by an expert. {grounds}",
            row=term(row),
            estimator=term(estimator),
            grounds=options.reason,
        )
        for row, estimator in options.override.items()
    ]
    return result


def tables(inputs: Inputs, estimation: Estimation, options: RimOptions) -> list[Table]:
    totals = {
        "site": [str(ALL_SITES), *inputs.cases.totals.get("site", ())],
        "sex": ["both"],
        "region": [area.name for area in inputs.areas if area.is_total],
    }
    maker = TableMaker(options.confidence, totals, inputs.base_counts())
    by = options.by if "year" in options.by else [*options.by, "year"]
    columns = _main_columns(options)
    rows = stack_rows(estimation.predictions, [*columns, *_STANDARDISED_RATES])
    years_registered = Value("years", message("Years registered"), decimals=0)
    return [
        maker.table("rim", message("Estimated incidence"), rows, by, columns),
        maker.table("standards", message("By three standard populations"), rows, by, _STANDARDISED_RATES),
        _models_table(maker, estimation.fits, inputs.by),
        _series_table(maker, estimation, rows, inputs.by, by),
        *_chart_tables(maker, estimation.fits, inputs.by),
        maker.table(
            "registered",
            message("Registered years"),
            estimation.registered_years,
            ["region"],
            [years_registered],
            shown=False,
        ),
    ]


def _main_columns(options: RimOptions) -> list[Column]:
    return [
        _PREDICTED,
        prediction("crude", message("Crude rate"), limits_shown=False),
        prediction("asr", message("ASR")),
        replace(DEATHS, shown=options.estimator not in BY_RATES),
        PERSON_YEARS,
        replace(ESTIMATOR, shown=bool(options.override)),
        replace(REASON, shown=False),
    ]


def _models_table(maker: TableMaker, fits: Fits, strata: list[str]) -> Table:
    """A page shows only the columns of the estimators that were used. `auto` and `baseline` have no rows here."""
    rows = stack_rows(fits.models, _MODEL_COLUMNS)
    columns = [replace(column, shown=column.shown and rows[column.name].count() > 0) for column in _MODEL_COLUMNS]
    return maker.table("models", message("The models"), rows, strata if rows.height else [], columns)


def _series_table(
    maker: TableMaker, estimation: Estimation, predictions: pl.DataFrame, strata: list[str], by: list[str]
) -> Table:
    observed_columns = [Count("observed", message("Cases")), DEATHS]
    keys = [*strata, "region", "year"]
    rows = (
        stack_rows(estimation.series, observed_columns)
        .drop(FIT_NOTES)
        .join(predictions.select(*keys, *_PREDICTED.names), on=keys, how="left", maintain_order="left")
    )
    title = message("Cases and deaths by year")
    return maker.table("series", title, rows, by, [*observed_columns, _PREDICTED], shown=False)


def _chart_tables(maker: TableMaker, fits: Fits, strata: list[str]) -> list[Table]:
    """The numbers behind the charts of the fits."""
    return [
        maker.table(
            "year_effects",
            message("Year effects"),
            fits.year_effects,
            [*strata, "estimator", "year"],
            [Value("effect", message("Ratio, against the first year"))],
            shown=False,
        ),
        maker.table(
            "age_effects",
            message("Age effects"),
            fits.age_effects,
            [*strata, "age"],
            [Value("effect", message("Ratio, against the youngest"))],
            shown=False,
        ),
        maker.table(
            "alphas",
            message("The search for alpha"),
            fits.alphas,
            [*strata, "curve", "alpha"],
            [Value("error", message("Error"), unit="%"), Text("is_chosen", message("Is chosen"))],
            shown=False,
        ),
    ]
