"""Duffy's sensitivity analysis: each stratum's relative risk of death, for every q and h."""

from dataclasses import dataclass

import polars as pl

from oncoreg import reason, row_notes
from oncoreg_methods.screening.length_bias.options import LengthBiasOptions
from oncoreg_methods.screening.numerics.duffy import with_relative_risks

_NO_DEATHS = reason("no-symptomatic-deaths", "No symptomatic case died").about("relative_risk", "uncorrected")
_INFEASIBLE = reason("infeasible", "Infeasible: it needs a chance above 1").about("relative_risk")


@dataclass(frozen=True)
class RelativeRisks:
    grid: pl.DataFrame  # a row for each stratum, q and h
    ranges: pl.DataFrame  # a row for each stratum, with the `lowest` and `highest` of its grid


def relative_risks(fatalities: pl.DataFrame, options: LengthBiasOptions) -> RelativeRisks:
    grid = fatalities
    for name, values in (("q", options.ordinary_shares), ("h", options.slow_ratios)):
        grid = grid.join(pl.Series(name, values, pl.Float64).to_frame(), how="cross", maintain_order="left_right")
    grid = with_relative_risks(grid)

    ranges = grid.group_by(fatalities.columns, maintain_order=True).agg(
        uncorrected=pl.col("uncorrected").first(),
        lowest=pl.col("relative_risk").min(),
        highest=pl.col("relative_risk").max(),
    )
    note_on_cell = (
        pl.when(pl.col("symptomatic_fatality") == 0)
        .then(row_notes(_NO_DEATHS))
        .when(~pl.col("is_feasible"))
        .then(row_notes(_INFEASIBLE))
    )
    return RelativeRisks(grid.with_columns(row_notes("row_notes", note_on_cell)), ranges)
