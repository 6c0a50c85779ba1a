"""The tables, charts, key figure and method note of `projection`."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from oncoreg import (
    Column,
    Count,
    Figure,
    Lines,
    Message,
    Scope,
    Statement,
    Strata,
    Stratum,
    Table,
    Text,
    Value,
    dashed,
    joined,
    label_years,
    message,
    row_notes,
    runs,
    term,
)
from oncoreg_methods.common.charts import lines_by_sex
from oncoreg_methods.common.columns import PERSON_YEARS, RATE_UNIT, prediction
from oncoreg_methods.projection.common.options import is_log_linear
from oncoreg_methods.projection.common.presentation import MODEL_LABELS
from oncoreg_methods.projection.projection import rows
from oncoreg_methods.projection.projection.options import ProjectionOptions
from oncoreg_methods.projection.projection.predictions import Predictions

_SOURCE_OF_RATES = {
    "poisson-drift": message(
        "Age-specific rates come from a Poisson model with a level for each age group and one log-linear trend."
    ),
    "poisson-slopes": message(
        "Age-specific rates come from a Poisson model with a level and a log-linear trend for each age group."
    ),
    "negbin-drift": message(
        "Age-specific rates come from a negative binomial model with a level for each age group and one log-linear "
        "trend."
    ),
    "negbin-slopes": message(
        "Age-specific rates come from a negative binomial model with a level and a log-linear trend for each age group."
    ),
    "auto": message(
        "Age-specific rates come from the best of four log-linear models (Poisson or negative binomial; one trend, or "
        "one for each age group), by AIC and a test of fit. That test is weak, so a high p is no proof of fit."
    ),
    "nordpred": message(
        "Age-specific rates come from NORDPRED, an age-period-cohort model of five-year periods whose trend fades."
    ),
    "naive": message("Age-specific rates come from the last five years, with no trend."),
}
_RISING = {"linear": message("Rising rates go on in a straight line."), "damped": message("Rising rates level off.")}

_PREDICTED = prediction("predicted", message("Predicted"))
_BASE_COUNT = Count("base_count", message("Base count"), shown=False)
_MODEL = Text("model", message("Model"), labels=MODEL_LABELS)
_P_OF_FIT = Value("p", message("p of the fit"), decimals=4, is_p_value=True)
_LOG_LINEAR_FIT = (Value("aic", message("AIC")), _P_OF_FIT, Value("theta", message("Theta")))
_NORDPRED_FIT = (
    Text("base_periods", message("Base periods")),
    _P_OF_FIT,
    Text("slope", message("Slope"), labels={"recent": message("recent"), "average": message("average")}),
    Value("slope_p", message("p of a new slope"), decimals=4, is_p_value=True),
)


def scope(strata: Strata, target_years: Sequence[int], options: ProjectionOptions) -> Scope:
    target = joined([*map(term, options.target_regions), dashed(runs(target_years))], ", ")
    return strata.scope.adding(message("projected to {target}", target=target)).changed(standard=strata.standard)


def method_note(options: ProjectionOptions) -> Message:
    limits = message(
        "They are applied to the target's population. The limits are for the count that will be observed: they hold "
        "chance and the error of the fit, but not the choice of model or a change of trend."
    )
    return joined([_SOURCE_OF_RATES[options.model], _RISING.get(options.rising), limits])


def tables(strata: Strata, predicted: Predictions, models: pl.DataFrame, options: ProjectionOptions) -> list[Table]:
    def table(
        name: str,
        title: Message,
        table_rows: pl.DataFrame,
        by: Sequence[str],
        columns: Sequence[Column],
        across: str | None = None,
    ) -> Table:
        totals = dict(strata.totals)
        if options.target_regions and "region" in by:
            totals["region"] = ["All regions"]
        if "year" in by:
            table_rows = label_years(table_rows)
        columns = [*map(Stratum, by), *columns]
        return Table(name, title, table_rows, columns, totals=totals, confidence=options.confidence, across=across)

    projection = rows.projection_rows(models, predicted, options)
    by = options.by if "year" in options.by else [*options.by, "year"]
    measures = _measure_columns(projection, options)
    has_several_years = projection["year"].n_unique() > 1
    across = "year" if has_several_years else None
    result = [table("projection", message("Projected counts"), projection, by, measures, across)]
    if has_several_years:
        # A stratum without a target has a row without a year, whose note must not be lost.
        last_year = projection.filter(pl.col("year").is_null() | (pl.col("year") == pl.col("year").max()))
        result.append(table("last_year", message("The end of the projection"), last_year, by, measures))

    models = models.with_columns(row_notes("row_notes", "choice_notes"))
    result.append(table("models", message("Models"), models, strata.by, _model_columns(options)))
    if is_log_linear(options.model):
        candidates = rows.candidate_rows(strata, predicted)
        title = message("All the candidate models")
        result.append(table("candidates", title, candidates, [*strata.by, "model"], _LOG_LINEAR_FIT))

    series = rows.series_rows(strata, predicted, projection, options)
    title = message("Observed standardised rates")
    result.append(table("series", title, series, [*strata.by, "year"], _series_columns(options), across="year"))
    return result


def _measure_columns(projection: pl.DataFrame, options: ProjectionOptions) -> list[Column]:
    cumulative_rate = Value(
        "cumulative_rate",
        message("Cumulative rate {ages}", ages=dashed(options.cumulation)),
        unit="%",
        decimals=2,
        derived_from=("base_count",),
    )
    of_all_ages = [
        prediction("asr", message("ASR")),
        prediction("truncated", message("Truncated rate {ages}", ages=dashed(options.truncation)), limits_shown=False),
        cumulative_rate,
    ]
    return [
        _PREDICTED,
        prediction("crude", message("Crude rate"), limits_shown=False),
        *(replace(column, shown=projection[column.name].count() > 0) for column in of_all_ages),
        replace(cumulative_rate, name="cumulative_risk", label=message("Cumulative risk"), shown=False),
        PERSON_YEARS,
        _BASE_COUNT,
        replace(_MODEL, shown=options.model == "auto"),
    ]


def _model_columns(options: ProjectionOptions) -> list[Column]:
    labels = {"cases": message("Cases in the base"), "deaths": message("Deaths in the base")}
    columns = [Count("count", labels.get(options.source, message("Estimated counts in the base"))), _MODEL]
    if is_log_linear(options.model):
        columns += [Text("selection", message("Selection")), *_LOG_LINEAR_FIT]
    if options.model == "nordpred":
        columns += _NORDPRED_FIT
    return columns


def _series_columns(options: ProjectionOptions) -> list[Column]:
    return [
        Count("observed", options.events),
        Value("observed_asr", message("ASR"), unit=RATE_UNIT, derived_from=("observed",)),
        _PREDICTED,
        prediction("asr", message("Predicted ASR")),
        _BASE_COUNT,
    ]


def figures(strata: Strata, options: ProjectionOptions) -> list[Figure]:
    titles = {"cases": message("Cases, observed and projected"), "deaths": message("Deaths, observed and projected")}
    of_counts = Lines(
        "series",
        titles.get(options.source, message("Estimated counts, observed and projected")),
        value="observed",
        fitted="predicted",
        x="year",
        **lines_by_sex(strata.varying),
        where=strata.leading_rows(options.top),
        caption=message(
            "Points are observed and the line is the model. The band holds its limits. Each chart has its own scale."
        ),
    )
    of_rates = replace(
        of_counts, title=message("Standardised rates, observed and projected"), value="observed_asr", fitted="asr"
    )
    return [of_counts, of_rates]


def statements(projection: Table, options: ProjectionOptions) -> list[Statement]:
    years = projection.rows["year"].drop_nulls().sort()
    if years.is_empty():
        return []
    captions = {"cases": message("Cases projected for {year}"), "deaths": message("Deaths projected for {year}")}
    caption = captions.get(options.source, message("Estimated counts projected for {year}")).filled(year=years[-1])
    return [Statement(projection.name, caption, where=pl.col("year") == years[-1], figure="predicted")]
