"""How far the predictions of a back-test lie from what was observed.

A row is one forecast, and has `observed`, `predicted`, `lower` and `upper`. The scores are in percent.
"""

from collections.abc import Sequence

import polars as pl

from oncoreg import Column, Count, Value, message, reason, row_notes

_OBSERVED, _PREDICTED = pl.col("observed"), pl.col("predicted")
_NO_FORECAST = reason("no-forecast", "No forecast to compare")


def scores() -> list[pl.Expr]:
    """For a group of forecasts. A year without events has no relative error or width, and is left out of those."""
    observed_if_any = pl.when(_OBSERVED > 0).then(_OBSERVED)
    predicted_sum = pl.when(_PREDICTED.null_count() == 0).then(_PREDICTED.sum())
    return [
        _OBSERVED.sum(),
        predicted_sum,
        (100 * (_PREDICTED - observed_if_any).abs() / observed_if_any).mean().alias("error"),
        pl.when(_OBSERVED.sum() > 0).then(100 * (predicted_sum / _OBSERVED.sum() - 1)).alias("bias"),
        (100 * _OBSERVED.is_between("lower", "upper").mean()).alias("coverage"),
        (100 * (pl.col("upper") - pl.col("lower")) / observed_if_any).median().alias("width"),
        _PREDICTED.count().alias("forecasts"),
    ]


def overall(rows: pl.DataFrame, model_column: str, models: Sequence[str], forecast_keys: Sequence[str]) -> pl.DataFrame:
    """Each model's scores over the forecasts that all made, or one could win by failing on the hard ones.

    A model that made none at all does not count in that. `forecast_keys` are the columns that tell forecasts apart.
    """
    of_working_models = rows.filter(_PREDICTED.is_not_null().any().over(model_column))
    made_by_all = of_working_models.filter(_PREDICTED.is_not_null().all().over(forecast_keys))
    return (
        pl.DataFrame({model_column: models})
        .join(made_by_all.group_by(model_column).agg(scores()), on=model_column, how="left", maintain_order="left")
        .with_columns(row_notes(pl.when(pl.col("forecasts").is_null()).then(row_notes(_NO_FORECAST))))
    )


def _percentages(derived_from: tuple[str, ...]) -> list[Value]:
    return [
        Value("error", message("Error"), unit="%", derived_from=derived_from),
        Value("bias", message("Bias"), unit="%", is_signed=True, derived_from=derived_from),
        Value("coverage", message("Coverage"), unit="%", derived_from=derived_from),
        Value("width", message("Width"), unit="%", derived_from=derived_from),
    ]


OBSERVED = Count("observed", message("Observed"))
PREDICTED_WITH_LIMITS = Value("predicted", message("Predicted"), limits=("lower", "upper"), is_prediction=True)
SCORE_COLUMNS: tuple[Column, ...] = (OBSERVED, Value("predicted", message("Predicted")), *_percentages(("observed",)))
OVERALL_COLUMNS: tuple[Column, ...] = (Value("forecasts", message("Forecasts"), decimals=0), *_percentages(()))
