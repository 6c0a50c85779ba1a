"""Fits the excess hazard of one stratum."""

from itertools import pairwise

import numpy as np
import polars as pl

from oncoreg import reason, row_notes
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.frames import FIT_NOTES
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.survival.common.design import Design
from oncoreg_methods.survival.common.follow_up import as_patients
from oncoreg_methods.survival.common.presentation import BEYOND_FOLLOW_UP
from oncoreg_methods.survival.excess_hazard.options import ExcessHazardOptions
from oncoreg_methods.survival.numerics.excess_hazard import ExcessHazardFit, fit_excess_hazard
from oncoreg_methods.survival.numerics.life_table import LifeTable
from oncoreg_methods.survival.numerics.patients import Patients
from oncoreg_methods.survival.numerics.time_grid import DIGITS

_NO_EXCESS = reason("no-excess", "No more died than the life table expects, here or in the reference")


def fit_stratum(
    cases: pl.DataFrame, life_table: LifeTable, options: ExcessHazardOptions
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of its terms, and those of its baseline's intervals."""
    design = Design.of(_censored_at(options.longest_time, cases), options)
    patients = as_patients(design.cases)
    expected_hazard = life_table.lines(patients).hazard(patients.exit, just_before=True)
    edges = np.unique(np.round([0, *options.times], DIGITS))
    try:
        fit = fit_excess_hazard(patients, design.matrix, expected_hazard, edges)
    except NoFit as error:
        return design.rows_without_fit(error.note), pl.DataFrame()
    estimates = pl.DataFrame({"estimate": fit.coefficients, "se": fit.se}).fill_nan(None)
    estimates = estimates.with_columns(fit_notes=pl.when(pl.col("se").is_null()).then(row_notes(_NO_EXCESS)))
    intervals = edges.size - 1
    return design.rows(estimates[intervals:]), _baseline(estimates[:intervals], fit, patients, edges)


def _censored_at(time: float, cases: pl.DataFrame) -> pl.DataFrame:
    exit = pl.col("exit")
    return cases.with_columns(died=pl.col("died") & (exit <= time), exit=exit.clip(upper_bound=time))


def _baseline(estimates: pl.DataFrame, fit: ExcessHazardFit, patients: Patients, edges: Floats) -> pl.DataFrame:
    at_risk = [float(((patients.entry < end) & (patients.exit > start)).sum()) for start, end in pairwise(edges)]
    intervals = pl.DataFrame(
        {
            "start": edges[:-1],
            "end": edges[1:],
            "at_risk": at_risk,
            "person_years": fit.person_years,
            "deaths": fit.deaths,
        }
    )
    notes = pl.when(pl.col("person_years") == 0).then(row_notes(BEYOND_FOLLOW_UP)).otherwise(FIT_NOTES)
    return intervals.hstack(estimates).with_columns(fit_notes=notes)
