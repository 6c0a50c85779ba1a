"""Scores the trials over their bands of age: year by year, and over all years and held regions."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from oncoreg import row_notes, whole_sum
from oncoreg_methods.common.frames import FIT_NOTES
from oncoreg_methods.prevalence.numerics import scores

_SIMULATOR = ["stratum", "hold_out", "simulator"]
_TRIAL = [*_SIMULATOR, "held", "year"]


@dataclass(frozen=True)
class Scores:
    overall: pl.DataFrame  # a row for each stratum, hold-out and simulator
    yearly: pl.DataFrame  # for each trial
    bands: pl.DataFrame  # for each band of age of each trial


def score_trials(rows: pl.DataFrame, by: Sequence[str]) -> Scores:
    rows = rows.with_columns(
        row_notes("data_cautions", FIT_NOTES),  # no proportion is shown, so the notes on population are left out
        # That of a region held out is not known.
        proportion_factor=pl.when(pl.col("held") == "").then("proportion_factor"),
    )
    bands = rows.filter(pl.col("age") != "all")
    simulated_bands = bands.drop_nulls("mean")

    yearly_scores = simulated_bands.group_by(_TRIAL).agg(
        *scores.over_bands(), thesis_discrepancy=scores.thesis_discrepancy()
    )
    yearly = rows.filter(pl.col("age") == "all").join(yearly_scores, on=_TRIAL, how="left", maintain_order="left")

    sums = yearly.group_by(_SIMULATOR, maintain_order=True).agg(
        pl.col(by).first(),
        whole_sum("thesis_discrepancy"),
        pl.col("counted").sum(),
        row_notes=pl.col(FIT_NOTES).drop_nulls().first(),
    )
    overall_scores = simulated_bands.group_by(_SIMULATOR).agg(scores.over_bands())
    overall = sums.join(overall_scores, on=_SIMULATOR, how="left", maintain_order="left")
    return Scores(overall, yearly, bands)
