"""The base of a projection: from the registry's cells to the arrays that the models take."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from oncoreg import FIVE_YEAR_GROUPS, Note, Registry, Strata, caution, runs, whole_sum
from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.projection.common.age_groups import AGES
from oncoreg_methods.projection.common.options import ModelOptions
from oncoreg_methods.projection.numerics.forecast import History

YEARS = ("year", "year_to")
_EVENTS_THAT_RULE_OUT_A_ZERO = 15  # in a usual year, with which a year of none is no accident


@dataclass(frozen=True)
class Base:
    """One stratum's usable years. Events of unknown age are in `observed`, and raise the rates of `history`."""

    history: History
    observed: Floats  # by age group and time, as `person_years` is
    person_years: Floats
    weights: Floats  # of the standard; NaN where it has none
    notes: list[Note]


def base_strata(registry: Registry, options: ModelOptions, model: str) -> Strata:
    """Each stratum gets one model, so its years and ages are its cells, even if the table is by year or age."""
    age_groups = options.age_groups
    if model == "nordpred" and not age_groups:
        age_groups = list(FIVE_YEAR_GROUPS)
    return registry.strata(options.pooling("year", "age").changed(age_groups=age_groups), split=["year"])


def bases(cells: pl.DataFrame) -> Iterator[tuple[int, Base]]:
    """Each stratum's number and base, from cells in common age groups. One without a rate in any year has none."""
    count, person_years = pl.col("count"), pl.col("person_years")
    keys = ["stratum", *YEARS, *AGES]
    cells = (
        cells.group_by(keys)
        .agg(count.sum(), whole_sum("person_years"), whole_sum("weight"), pl.col("scale").first())
        .sort(keys)
    )
    is_empty = (person_years == 0) & (count == 0)
    has_rate = ((person_years > 0) | is_empty).fill_null(False) & pl.col("scale").is_not_null()
    cells = cells.with_columns(is_usable=(has_rate.all() & (person_years.sum() > 0)).over("stratum", "year"))
    for (stratum,), cells_of_stratum in cells.group_by("stratum", maintain_order=True):
        if cells_of_stratum["is_usable"].any():
            yield stratum, _base(cells_of_stratum)


def _base(cells: pl.DataFrame) -> Base:
    usable = cells.filter("is_usable")
    ages = distinct_spans(usable, AGES)
    years = distinct_spans(usable, YEARS)
    counts = np.nan_to_num(by_age_and_time(usable, "count", ages, years))
    person_years = np.nan_to_num(by_age_and_time(usable, "person_years", ages, years))
    scale = np.nan_to_num(by_age_and_time(usable, "scale", ages, years), nan=1)
    return Base(
        # Scaling the person-years down raises the rates, and leaves the counts Poisson.
        history=History(ages, years, counts, person_years / scale),
        observed=counts * scale,
        person_years=person_years,
        weights=usable.unique("age_from", keep="last").sort("age_from")["weight"].to_numpy(),
        notes=_notes(counts.sum(axis=0), years, years_in(cells.filter(~pl.col("is_usable")))),
    )


def _notes(yearly_counts: Floats, years: Integers, unusable_years: list[int]) -> list[Note]:
    notes = []
    if unusable_years:
        notes.append(
            caution("base-lacks-years", "The base leaves out {years}, for want of a rate", years=runs(unusable_years))
        )
    if not yearly_counts.all() and np.median(yearly_counts) >= _EVENTS_THAT_RULE_OUT_A_ZERO:
        notes.append(
            caution(
                "base-has-empty-years",
                "No events in {years}: if that was not registered, change --years",
                years=runs(years[yearly_counts == 0, 0]),
            )
        )
    return notes


def years_in(frame: pl.DataFrame) -> list[int]:
    """Every year from a row's `year` to its `year_to`."""
    return sorted({year for first, last in frame.select(YEARS).unique().rows() for year in range(first, last + 1)})


def distinct_spans(frame: pl.DataFrame, bounds: Sequence[str]) -> Integers:
    """The first and last of each age group or period, in order."""
    return np.unique(frame.select(bounds).to_numpy().astype(np.int64), axis=0)


def by_age_and_time(frame: pl.DataFrame, column: str, ages: Integers, years: Integers) -> Floats:
    """The column as a matrix, with NaN for what the frame lacks. Other age groups are left out."""
    first_ages = frame["age_from"].to_numpy()
    is_wanted = np.isin(first_ages, ages[:, 0])
    age_index = ages[:, 0].searchsorted(first_ages)
    time_index = years[:, 0].searchsorted(frame["year"].to_numpy())
    values = np.full((len(ages), len(years)), np.nan)
    values[age_index[is_wanted], time_index[is_wanted]] = frame[column].to_numpy()[is_wanted]
    return values
