"""Fits each model without the last years, and scores what it predicts for them."""

import polars as pl

from oncoreg import Method, Registry, Result, Strata, dashed, message, mistake, runs
from oncoreg_methods.projection.projection_backtest import presentation
from oncoreg_methods.projection.projection_backtest.options import BacktestOptions


def run(registry: Registry, options: BacktestOptions) -> Result:
    # These load NumPy and SciPy, which the other commands should not wait for.
    from oncoreg_methods.projection.common.base import base_strata
    from oncoreg_methods.projection.projection_backtest.hold_out import predict_held_out

    models: list[str] = list(dict.fromkeys([*options.models, "naive"]))
    strata = base_strata(registry, options, "naive")
    last_base_year = _last_base_year(strata, options.hold_out_years)

    # NORDPRED has age groups of its own. The other models share their cells.
    predictions = predict_held_out(strata, [model for model in models if model != "nordpred"], last_base_year, options)
    if "nordpred" in models:
        in_five_year_groups = base_strata(registry, options, "nordpred")
        of_nordpred = predict_held_out(in_five_year_groups, ["nordpred"], last_base_year, options)
        predictions = pl.concat([predictions, of_nordpred])

    held_out = dashed(runs(year for year in strata.years if year > last_base_year))
    return Result(
        presentation.tables(strata, predictions, models, options),
        presentation.figures(strata, options),
        strata.notes,
        scope=strata.scope.adding(message("{years} held out", years=held_out)),
        method_note=presentation.method_note(last_base_year, held_out),
    )


def _last_base_year(strata: Strata, hold_out_years: int) -> int:
    last_base_year = strata.years[-1] - hold_out_years
    split_periods = strata.cells.filter(pl.col("year") <= last_base_year, pl.col("year_to") > last_base_year)
    if last_base_year < strata.years[0] or split_periods.height:
        raise mistake(
            "cannot-hold-out",
            "--hold-out-years {number}: the data are for {years}. Hold out fewer years than that, and whole periods "
            "if the data come in periods.",
            number=hold_out_years,
            years=runs(strata.years),
        )
    return last_base_year


METHOD = Method(
    "projection-backtest",
    BacktestOptions,
    run,
    summary=message("Error, bias and coverage of projection models on the last years"),
    reference=message("Møller et al. 2003, Stat Med 22:2751."),
)
