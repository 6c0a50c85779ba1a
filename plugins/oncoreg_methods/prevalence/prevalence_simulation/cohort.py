"""Draws one replicate's cases, one by one, in the layout that `load cases` reads."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from oncoreg import DAYS_PER_YEAR
from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.prevalence.common.options import SimulatorOptions
from oncoreg_methods.prevalence.common.simulators import Reference
from oncoreg_methods.prevalence.numerics.incidence import Incidence, days_in

_MID_YEAR = 181  # days after 1 January


def draw_cohort(
    incidence: Sequence[Incidence],
    reference: Reference,
    index_date: date,
    options: SimulatorOptions,
    random: np.random.Generator,
) -> pl.DataFrame:
    """Those diagnosed within the duration before the index date, on which their follow-up closes."""
    longest = int(options.duration * DAYS_PER_YEAR)
    parts = []
    for cell in incidence:
        new_year = date(cell.year, 1, 1)
        day_of_year, age = _draw_diagnoses(cell, options, random)
        days_to_index = (index_date - new_year).days - day_of_year
        is_within_duration = (days_to_index >= 0) & (days_to_index < longest)
        if not is_within_duration.any():
            continue
        middle_of_each_day = (np.arange(days_to_index[is_within_duration].max() + 1) + 0.5) / DAYS_PER_YEAR
        days_lived = _draw_lives(reference.survival(cell, middle_of_each_day, random), age.size, random)
        cases = pl.DataFrame(
            {
                "day_of_year": day_of_year,
                "age_in_days": (age * DAYS_PER_YEAR).astype(int),
                "days_followed": np.minimum(days_lived, days_to_index),
                "is_dead": days_lived <= days_to_index,
            }
        )
        parts.append(cases.filter(is_within_duration).with_columns(new_year=new_year))
    return _with_dates(pl.concat(parts)) if parts else pl.DataFrame()


def _draw_diagnoses(cell: Incidence, options: SimulatorOptions, random: np.random.Generator) -> tuple[Integers, Floats]:
    """Each case's day of the year, counted from 0, and exact age."""
    cases = int(cell.count + random.random())  # a fraction of a case is a chance of one more
    if options.date_spread == "uniform":
        day_of_year = random.integers(days_in(cell.year), size=cases)
    else:
        day_of_year = np.full(cases, _MID_YEAR)
    youngest, oldest = cell.exact_ages(options.age_spread)
    age = random.uniform(youngest, oldest, cases) if options.age_spread == "uniform" else np.full(cases, youngest)
    return day_of_year, age


def _draw_lives(survival_by_day: Floats, cases: int, random: np.random.Generator) -> Integers:
    """By inversion: a case dies on the first day on which survival is down to its uniform number."""
    return (-survival_by_day).searchsorted(-random.random(cases))  # negated, since the search needs ascending values


def _with_dates(cases: pl.DataFrame) -> pl.DataFrame:
    diagnosed = pl.col("new_year") + pl.duration(days="day_of_year")
    return cases.select(
        birth_date=diagnosed - pl.duration(days="age_in_days"),
        diagnosis_date=diagnosed,
        status=pl.when("is_dead").then(pl.lit("dead")).otherwise(pl.lit("alive")),
        exit_date=diagnosed + pl.duration(days="days_followed"),
    )
