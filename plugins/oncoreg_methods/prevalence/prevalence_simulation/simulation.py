"""Simulates one stratum of the target on one index date."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from oncoreg import Note, encode_notes, reason
from oncoreg_methods.common.frames import FIT_NOTES
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.common.seeding import generator
from oncoreg_methods.prevalence.common.counting import count_prevalent
from oncoreg_methods.prevalence.common.curve_reference import NO_REFERENCE, CurveReference
from oncoreg_methods.prevalence.common.reading import years_lacking
from oncoreg_methods.prevalence.common.simulators import Reference, simulate_prevalence
from oncoreg_methods.prevalence.numerics.categories import Categories
from oncoreg_methods.prevalence.numerics.curves import ParametricCurve
from oncoreg_methods.prevalence.numerics.incidence import Incidence
from oncoreg_methods.prevalence.prevalence_simulation.cohort import draw_cohort
from oncoreg_methods.prevalence.prevalence_simulation.options import SimulationOptions
from oncoreg_methods.prevalence.prevalence_simulation.references import Pair
from oncoreg_methods.prevalence.prevalence_simulation.target import TargetStratum

_SIMULATED_COLUMNS = ("mean", "median", "sd", "closed_form", "proportion")


@dataclass(frozen=True)
class Simulation:
    """A stratum's part of each table."""

    prevalence: pl.DataFrame
    models: pl.DataFrame
    cohort: pl.DataFrame


def simulate(pair: Pair, categories: Categories, options: SimulationOptions) -> Simulation:
    index_date = pair.stratum.index_date
    random = generator(options.seed, index_date, *pair.stratum.labels.values())
    try:
        rows, cohort = _prevalence_and_cohort(pair, categories, options, random)
        notes: list[Note] = sorted({*pair.cautions, *pair.reference.notes}) if pair.reference else []
    except NoFit as error:
        rows, cohort = categories.rows, pl.DataFrame()
        notes = [error.note.about(*_SIMULATED_COLUMNS)]
    if pair.patients_to_count is not None:
        counted = count_prevalent(pair.patients_to_count, index_date, categories, options)
        rows = rows.with_columns(counted=counted["prevalent"])
    cell_of_notes = encode_notes(notes)
    rows = rows.with_columns(pl.lit(cell_of_notes, pl.String).alias(FIT_NOTES), year=index_date.year)
    return Simulation(rows, _models(pair.reference), cohort)


def _prevalence_and_cohort(
    pair: Pair, categories: Categories, options: SimulationOptions, random: np.random.Generator
) -> tuple[pl.DataFrame, pl.DataFrame]:
    reference, index_date = pair.reference, pair.stratum.index_date
    incidence = _incidence_within_duration(pair.stratum, options)
    if reference is None:
        if incidence:
            raise NoFit(NO_REFERENCE)
        return simulate_prevalence([], categories, options, random), pl.DataFrame()  # no cases, so nobody is alive
    rows = simulate_prevalence(
        reference.chances(incidence, index_date, categories, random), categories, options, random
    )
    cohort = draw_cohort(incidence, reference, index_date, options, random) if options.cohort else pl.DataFrame()
    return rows, cohort


def _incidence_within_duration(stratum: TargetStratum, options: SimulationOptions) -> list[Incidence]:
    years = options.diagnosis_years(stratum.index_date)
    if lacking := years_lacking(stratum.covered_years, years):
        raise NoFit(
            reason(
                "incidence-not-covered",
                "The incidence does not cover {years}: change --index-date, --duration or the source",
                years=lacking,
            )
        )
    return [cell for cell in stratum.incidence if cell.year in years.each()]


def _models(reference: Reference | None) -> pl.DataFrame:
    """A row for each age group that has had a curve, with its parameters if it has any."""
    if not isinstance(reference, CurveReference):
        return pl.DataFrame()
    rows = []
    for ages in sorted(reference.curves_used):
        row: dict[str, object] = {"age": str(ages)}
        curve = reference.curves_used[ages]
        if isinstance(curve, ParametricCurve):
            model = curve.model
            row["lambda"], row["rho"] = model.rate_and_shape
            row |= {"distribution": model.distribution, "aic": model.aic, "r_squared": model.r_squared}
        rows.append(row)
    return pl.DataFrame(rows)
