"""The tables, charts and method note of `projection-backtest`."""

import polars as pl

from oncoreg import Bars, Count, Figure, Lines, Message, Strata, Stratum, Table, Text, label_years, message, row_notes
from oncoreg_methods.common import scoring
from oncoreg_methods.projection.common.presentation import MODEL_LABELS
from oncoreg_methods.projection.projection_backtest.options import BacktestOptions

_MODEL = Stratum("model", message("Model"), labels=MODEL_LABELS)


def method_note(last_base_year: int, held_out: str) -> Message:
    return message(
        "Each model is fitted to the years up to {last_year}, and predicts {years} from their true population. "
        "The naive forecast keeps the rates of the last five of those years. Error is the mean absolute "
        "difference of a year's prediction from its count; years without events are left out of it. Bias is "
        "positive where the predictions add up to too many. Coverage is the share of years inside the limits.",
        last_year=last_base_year,
        years=held_out,
    )


def tables(strata: Strata, predictions: pl.DataFrame, models: list[str], options: BacktestOptions) -> list[Table]:
    labels = [*map(Stratum, strata.by), _MODEL]
    scores = predictions.group_by("stratum", "model").agg(pl.col("chosen", "fit_notes").first(), *scoring.scores())
    overall = scoring.overall(predictions, "model", models, forecast_keys=["stratum", "year"])
    return [
        Table(
            "scores",
            message("Each model against the years held out"),
            _labelled(scores, strata, models),
            [*labels, *scoring.SCORE_COLUMNS, Text("chosen", message("Chosen"), labels=MODEL_LABELS, shown=False)],
            totals=strata.totals,
        ),
        Table("overall", message("All the rows together"), overall, [_MODEL, *scoring.OVERALL_COLUMNS]),
        Table(
            "years",
            message("Year by year"),
            label_years(_labelled(predictions, strata, models).drop_nulls("year")),
            [*labels, Stratum("year"), Count("observed", options.events), scoring.PREDICTED_WITH_LIMITS],
            totals=strata.totals,
            confidence=options.confidence,
        ),
    ]


def _labelled(rows: pl.DataFrame, strata: Strata, models: list[str]) -> pl.DataFrame:
    """In the order of the table. Each stratum has a row for each model, even if it has no base."""
    return (
        strata.rows.select("stratum", *strata.by, "data_notes")
        .join(pl.DataFrame({"model": models}), how="cross", maintain_order="left_right")
        .join(rows, on=["stratum", "model"], how="left", maintain_order="left_right")
        .with_columns(row_notes("data_notes", "fit_notes"))
    )


def figures(strata: Strata, options: BacktestOptions) -> list[Figure]:
    return [
        Bars("overall", message("Mean error of the yearly predictions"), value="error", labels=["model"]),
        Lines(
            "years",
            message("The years held out"),
            value="observed",
            fitted="predicted",
            x="year",
            series=["model"],
            panels=strata.varying,
            where=strata.leading_rows(options.top),
            caption=message("Points are observed. Each line is a model, with its limits as a band."),
        ),
    ]
