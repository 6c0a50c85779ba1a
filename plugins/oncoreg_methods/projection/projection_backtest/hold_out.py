"""Predicts the years that are held out, from those before them."""

from collections.abc import Iterator, Sequence

import polars as pl

from oncoreg import Strata, encode_notes
from oncoreg_methods.common.frames import stack_parts
from oncoreg_methods.projection.common.age_groups import in_common_age_groups
from oncoreg_methods.projection.common.base import Base, bases
from oncoreg_methods.projection.common.models import Models
from oncoreg_methods.projection.numerics.forecast import normal_limits
from oncoreg_methods.projection.projection_backtest.options import BacktestOptions


def predict_held_out(
    strata: Strata, models: Sequence[str], last_base_year: int, options: BacktestOptions
) -> pl.DataFrame:
    """A row for each stratum, model and year. `chosen` is the model that was used, which for auto is one of four."""
    (cells,) = in_common_age_groups([strata.cells], within=["stratum"])
    parts = [
        part.with_columns(stratum=stratum)
        for stratum, base in bases(cells)
        for part in _predict_stratum(base, models, last_base_year, options)
    ]
    numbers = ["year", "year_to", "observed", "predicted", "lower", "upper"]
    predictions = stack_parts(parts, numbers, texts=["model", "chosen"])
    return predictions.cast({"stratum": pl.UInt32, "year": pl.Int32, "year_to": pl.Int32})


def _predict_stratum(
    base: Base, models: Sequence[str], last_base_year: int, options: BacktestOptions
) -> Iterator[pl.DataFrame]:
    history = base.history
    is_held_out = history.years[:, 0] > last_base_year
    observed = pl.DataFrame(
        {
            "year": history.years[is_held_out, 0],
            "year_to": history.years[is_held_out, 1],
            "observed": base.observed[:, is_held_out].sum(axis=0).round(6),
        }
    )
    fitted_models = Models(history.during(~is_held_out), options)
    for model in models:
        outcome = fitted_models.forecast(model, history.times[is_held_out])
        notes = encode_notes([*base.notes, *outcome.notes])
        rows = observed.with_columns(model=pl.lit(model), fit_notes=pl.lit(notes, pl.String))
        if outcome.forecast:
            predicted, standard_errors = outcome.forecast.total(base.person_years[:, is_held_out])
            lower, upper = normal_limits(predicted, standard_errors, options.confidence)
            rows = rows.with_columns(
                predicted=predicted, lower=lower, upper=upper, chosen=pl.lit(outcome.forecast.model)
            )
        yield rows
