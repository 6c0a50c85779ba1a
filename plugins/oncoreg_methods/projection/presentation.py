"""The tables, charts and method note of `projection`."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from oncoreg import (
    Column,
    Count,
    Figure,
    Lines,
    Statement,
    Strata,
    Stratum,
    Table,
    Text,
    Value,
    dashed,
    join_notes,
    label_years,
)
from oncoreg_methods.common.charts import lines_by_sex
from oncoreg_methods.common.columns import PERSON_YEARS, RATE_UNIT, prediction
from oncoreg_methods.projection.options import ProjectionOptions

_HOW = {
    "poisson-drift": "a Poisson model with a level for each age group and one log-linear trend",
    "poisson-slopes": "a Poisson model with a level and a log-linear trend for each age group",
    "negbin-drift": "a negative binomial model with a level for each age group and one log-linear trend",
    "negbin-slopes": "a negative binomial model with a level and a log-linear trend for each age group",
    "auto": "the best of four log-linear models (Poisson or negative binomial; one trend, or one for each age group), "
    "by AIC and a test of fit. That test is weak, so a high p is no proof of fit",
    "nordpred": "NORDPRED, an age-period-cohort model of five-year periods whose trend fades",
    "naive": "the last five years, with no trend",
}


def method_note(options: ProjectionOptions) -> str:
    rising = {"linear": " Rising rates go on in a straight line.", "damped": " Rising rates level off."}
    return (
        f"Age-specific rates come from {_HOW[options.model]}.{rising.get(options.rising, '') * _is_sart(options)} "
        "They are applied to the target's population. The limits are for the count that will be observed: they hold "
        "chance and the error of the fit, but not the choice of model or a change of trend."
    )


def tables(
    rows: pl.DataFrame,
    base_years: pl.DataFrame,
    models: pl.DataFrame,
    candidates: pl.DataFrame,
    strata: Strata,
    options: ProjectionOptions,
) -> list[Table]:
    def table(
        name: str, title: str, frame: pl.DataFrame, by: Sequence[str], columns: list[Column], across: str | None = None
    ) -> Table:
        totals = strata.totals | ({"region": ["All regions"]} if options.target_regions and "region" in by else {})
        frame = label_years(frame) if "year" in by else frame
        return Table(
            name,
            title,
            frame,
            [*map(Stratum, by), *columns],
            totals=totals,
            confidence=options.confidence,
            across=across,
        )

    by = list(dict.fromkeys([*options.by, "year"]))
    is_yearly = rows["year"].n_unique() > 1
    measures = _measures(rows, options)
    made = [table("projection", "Projected counts", rows, by, measures, "year" if is_yearly else None)]
    if is_yearly:
        last = rows.filter(pl.col("year").fill_null(9999) >= pl.col("year").max())
        made.append(table("last_year", "The end of the projection", last, by, measures))
    models = models.with_columns(join_notes("note", "note_of_model"))
    made.append(table("models", "Models", models, strata.by, _model_columns(options)))
    if _is_sart(options):
        made.append(table("candidates", "All the candidate models", candidates, [*strata.by, "model"], _fit_columns()))
    series = _series(rows, base_years, strata, options)
    made.append(
        table("series", "Observed standardised rates", series, [*strata.by, "year"], _series_columns(options), "year")
    )
    return made


def figures(strata: Strata, options: ProjectionOptions) -> list[Figure]:
    where = strata.leading_rows(options.top)
    caption = "Points are observed and the line is the model. The band holds its limits. Each chart has its own scale."
    return [
        Lines(
            "series",
            title,
            value=observed,
            fitted=line,
            x="year",
            **lines_by_sex(strata.varying),
            where=where,
            caption=caption,
        )
        for title, observed, line in (
            (f"{options.events}, observed and projected", "observed", "predicted"),
            ("Standardised rates, observed and projected", "observed_asr", "asr"),
        )
    ]


def statements(table: Table, options: ProjectionOptions) -> list[Statement]:
    return [
        Statement(
            table.name, f"{options.events} projected for {last}", where=pl.col("year") == last, figure="predicted"
        )
        for last in table.rows["year"].drop_nulls().sort().tail(1)
    ]


def _is_sart(options: ProjectionOptions) -> bool:
    return options.model not in ("nordpred", "naive")


def _measures(rows: pl.DataFrame, options: ProjectionOptions) -> list[Column]:
    truncation, cumulation = dashed(options.truncation), dashed(options.cumulation)
    percent = Value(
        "cumulative_rate", f"Cumulative rate {cumulation}", unit="%", decimals=2, derived_from=("base_count",)
    )
    of_all_ages = [
        prediction("asr", "ASR"),
        prediction("truncated", f"Truncated rate {truncation}", limits_shown=False),
        percent,
    ]
    return [
        prediction("predicted"),
        prediction("crude", "Crude rate", limits_shown=False),
        *(replace(column, shown=rows[column.name].count() > 0) for column in of_all_ages),
        replace(percent, name="cumulative_risk", label="", shown=False),
        PERSON_YEARS,
        Count("base_count", shown=False),
        Text("model", shown=options.model == "auto"),
    ]


def _fit_columns() -> list[Column]:
    return [Value("aic", "AIC"), Value("p", "p of the fit", decimals=4, is_p_value=True), Value("theta")]


def _model_columns(options: ProjectionOptions) -> list[Column]:
    common: list[Column] = [Count("count", f"{options.events} in the base"), Text("model")]
    if _is_sart(options):
        return [*common, Text("selection"), *_fit_columns()]
    nordpred = [
        Text("base_periods"),
        _fit_columns()[1],
        Text("slope"),
        Value("slope_p", "p of a new slope", decimals=4, is_p_value=True),
    ]
    return common + nordpred * (options.model == "nordpred")


def _series(rows: pl.DataFrame, base_years: pl.DataFrame, strata: Strata, options: ProjectionOptions) -> pl.DataFrame:
    """The base years, and after them the targets if those are of the same people."""
    parts = [base_years]
    if not options.target_regions and "age" not in options.by:
        later = rows.filter(pl.col("year") > strata.years[-1])
        parts.append(later.select(name for name in base_years.columns if name in later.columns))
    series = pl.concat(parts, how="diagonal").sort("stratum", "year")
    return strata.rows.select("stratum", *strata.by, base_count="count").join(
        series, on="stratum", maintain_order="right"
    )


def _series_columns(options: ProjectionOptions) -> list[Column]:
    return [
        Count("observed", options.events),
        Value("observed_asr", "ASR", unit=RATE_UNIT, derived_from=("observed",)),
        prediction("predicted"),
        prediction("asr", "Predicted ASR"),
        Count("base_count", shown=False),
    ]
