"""One replicate's cases, one by one, in the layout that `load cases` reads."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from oncoreg import DAYS_PER_YEAR
from oncoreg_methods.prevalence.cells import Incidence
from oncoreg_methods.prevalence.reference import Reference

COLUMNS = ("birth_date", "diagnosis_date", "status", "exit_date")


def cohort(target: Sequence[Incidence], reference: Reference, day: date, random: np.random.Generator) -> pl.DataFrame:
    """Those diagnosed within the duration before `day`, on which follow-up closes."""
    options, parts = reference.options, []
    longest = int(options.duration * DAYS_PER_YEAR)
    for incidence in target:
        size = int(incidence.count + random.random())
        start, length = date(incidence.year, 1, 1), date(incidence.year, 12, 31).timetuple().tm_yday
        into = random.integers(length, size=size) if options.date_spread == "uniform" else np.full(size, 181)
        age = (
            random.uniform(*incidence.ages, size)
            if options.age_spread == "uniform"
            else np.full(size, sum(incidence.ages) / 2)
        )
        elapsed = (day - start).days - into
        is_inside = (elapsed >= 0) & (elapsed < longest)
        if not is_inside.any():
            continue
        survival = reference.survival(
            incidence, (np.arange(elapsed[is_inside].max() + 1) + 0.5) / DAYS_PER_YEAR, 0, random
        )
        lived = (-survival).searchsorted(-random.random(size))
        days = {
            "into": into,
            "age": age * DAYS_PER_YEAR,
            "lived": np.minimum(lived, elapsed),
            "is_dead": lived <= elapsed,
        }
        parts.append(pl.DataFrame(days).filter(is_inside).with_columns(start=start))
    if not parts:
        return pl.DataFrame()
    diagnosed = pl.col("start") + pl.duration(days="into")
    return pl.concat(parts).select(
        birth_date=diagnosed - pl.duration(days=pl.col("age").cast(pl.Int64)),
        diagnosis_date=diagnosed,
        status=pl.when("is_dead").then(pl.lit("dead")).otherwise(pl.lit("alive")),
        exit_date=diagnosed + pl.duration(days="lived"),
    )
