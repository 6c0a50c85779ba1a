"""Counts who is alive on an index date. Those who were lost before it count by their chance of being so."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from oncoreg_methods.common.arrays import Flags, Floats
from oncoreg_methods.prevalence.common.options import THESIS_AGE_GROUPS, IndexOptions
from oncoreg_methods.prevalence.numerics.age_groups import group_numbers, merge_thin_groups
from oncoreg_methods.prevalence.numerics.categories import Categories
from oncoreg_methods.prevalence.numerics.curves import survival_since
from oncoreg_methods.survival.common.follow_up import as_patients
from oncoreg_methods.survival.common.times import years_until

_DIAGNOSED = pl.col("diagnosed")
_THESIS_AGE_OFFSET = 0.111  # years, which the thesis adds to every attained age
_HALF_A_MONTH = 16 / 365


@dataclass(frozen=True)
class StatusOnIndexDate:
    """Of each patient."""

    is_known_alive: Flags
    is_lost: Flags  # last seen alive before it
    chance_alive: Floats  # NaN for the lost, if nobody was followed


def categories_of(options: IndexOptions) -> Categories:
    return Categories(options.duration, options.used_windows, options.age_groups, options.ages)


def count_prevalent(
    patients: pl.DataFrame, index_date: date, categories: Categories, options: IndexOptions
) -> pl.DataFrame:
    """`known_alive`, `lost` and `prevalent` for each row of the categories. The last is empty if it cannot be told."""
    patients = at_index_date(patients, index_date, options).filter(_is_within_duration(options))
    if options.tumours == "first-in-row":
        patients = _first_tumours(patients)
    status = vital_status(patients, options)
    years_after, ages = patients["years_after"].to_numpy(), patients["attained_age"].to_numpy()
    return categories.rows.with_columns(
        known_alive=categories.sum_people(years_after, ages, status.is_known_alive.astype(float)),
        lost=categories.sum_people(years_after, ages, status.is_lost.astype(float)),
        prevalent=categories.sum_people(years_after, ages, status.chance_alive),
    ).fill_nan(None)


def at_index_date(patients: pl.DataFrame, index_date: date, options: IndexOptions) -> pl.DataFrame:
    """Adds the years `elapsed` since diagnosis, their whole number `years_after`, and the `attained_age`.

    `exit` is made exact enough to tell who was seen on that date.
    """
    elapsed = years_until(index_date, options)
    if "exit_date" in patients.columns:
        patients = patients.with_columns(exit=_exit_to_the_day(elapsed, options))
    return patients.with_columns(
        elapsed=elapsed,
        years_after=_completed_years(_DIAGNOSED, index_date),
        attained_age=_attained_age(index_date, options),
    )


def vital_status(patients: pl.DataFrame, options: IndexOptions) -> StatusOnIndexDate:
    """Of patients who have been through `at_index_date`."""
    exit, elapsed = patients["exit"].to_numpy(), patients["elapsed"].to_numpy()
    is_gone_at_exit = patients["died"].to_numpy() | _has_emigrated(patients)
    # People are counted at the end of the day, so one who died or left on it is not among them.
    is_known_alive = np.where(is_gone_at_exit, exit > elapsed, exit >= elapsed)
    is_lost = ~is_gone_at_exit & ~is_known_alive
    chance_alive = is_known_alive.astype(float)
    if is_lost.any():
        chance_alive[is_lost] = _chances_of_the_lost(patients.filter(is_lost), patients, options)
    return StatusOnIndexDate(is_known_alive, is_lost, chance_alive)


def survival_groups(
    patients: pl.DataFrame, options: IndexOptions, years_needed: float = 0, deaths_needed: int = 0
) -> list[int]:
    """The lower bounds of the groups of age at diagnosis that each get a curve. Given ones are never merged."""
    if options.survival_groups:
        return sorted({0, *options.survival_groups})
    return merge_thin_groups(patients, THESIS_AGE_GROUPS, years_needed, deaths_needed)


def years_by_months_until(index_date: date) -> pl.Expr:
    """From diagnosis, as the thesis reckons: by the two dates without their days."""
    return index_date.year - _DIAGNOSED.dt.year() + (index_date.month - _DIAGNOSED.dt.month().cast(pl.Int32)) / 12


def _chances_of_the_lost(lost: pl.DataFrame, patients: pl.DataFrame, options: IndexOptions) -> Floats:
    """From their last contact they survive as the patients of their age group within the duration did."""
    chances = np.full(lost.height, np.nan)
    followed = patients.filter(pl.col("exit") > pl.col("entry"), _is_within_duration(options))
    if followed.is_empty():
        return chances
    lower_bounds = survival_groups(followed, options)
    groups_of_lost = group_numbers(lost["age"].to_numpy(), lower_bounds)
    groups_of_followed = group_numbers(followed["age"].to_numpy(), lower_bounds)
    last_contact, elapsed = lost["exit"].to_numpy(), lost["elapsed"].to_numpy()
    for group in np.unique(groups_of_lost):
        peers = followed.filter(groups_of_followed == group)
        if peers.is_empty():
            peers = followed
        is_in_group = groups_of_lost == group
        chances[is_in_group] = survival_since(as_patients(peers), last_contact[is_in_group], elapsed[is_in_group])
    return chances


def _is_within_duration(options: IndexOptions) -> pl.Expr:
    return pl.col("years_after").is_between(0, options.duration - 1)


def _first_tumours(patients: pl.DataFrame) -> pl.DataFrame:
    """Of a person's tumours of one day, that which was followed longest. Tumours without a person all stay."""
    if not patients["person"].count():
        return patients
    person = pl.col("person")
    in_order = patients.sort("diagnosed", "exit", descending=[False, True])
    return in_order.filter(person.is_null() | person.is_first_distinct())


def _completed_years(since: pl.Expr, day: date) -> pl.Expr:
    month = since.dt.month()
    anniversary_is_to_come = (month > day.month) | ((month == day.month) & (since.dt.day() > day.day))
    return day.year - since.dt.year() - anniversary_is_to_come.cast(pl.Int32)


def _attained_age(index_date: date, options: IndexOptions) -> pl.Expr:
    if options.attained_age == "thesis":
        return pl.col("age").floor() + years_by_months_until(index_date) + _THESIS_AGE_OFFSET
    # A birthday is a matter of the calendar, not of days counted. The middle of that year of age is safely inside it.
    born = pl.col("birth_date")
    by_calendar = pl.when(born <= _DIAGNOSED).then(_completed_years(born, index_date) + 0.5)
    return pl.coalesce(by_calendar, pl.col("age") + years_until(index_date, options))


def _exit_to_the_day(elapsed: pl.Expr, options: IndexOptions) -> pl.Expr:
    """A rounded duration of follow-up cannot say who was seen on the index date, so dates go before it."""
    has_diagnosis_date = pl.col("diagnosis_date").is_not_null()
    by_dates = years_until(pl.col("exit_date"), options)
    # With --lost alive the others leave on the closing date, whatever their last contact.
    leaves_on_exit_date = pl.col("died") | pl.col("is_emigrated") | (options.lost != "alive")
    # With only a duration, whoever was seen within half a month of the index date may well have been seen on it.
    was_seen_shortly_before = (
        pl.col("exit_date").is_null()
        & ~pl.col("is_dead")
        & ~pl.col("is_lost")
        & (elapsed - pl.col("exit")).is_between(0, _HALF_A_MONTH)
    )
    return (
        pl.when(has_diagnosis_date & leaves_on_exit_date & (by_dates > 0))
        .then(pl.min_horizontal(by_dates, pl.col("end").clip(0)))
        .when(has_diagnosis_date & was_seen_shortly_before)
        .then(elapsed)
        .otherwise("exit")
    )


def _has_emigrated(patients: pl.DataFrame) -> Flags:
    """Before follow-up closed. Emigrants no longer live in the area, whose people prevalence is of."""
    if "is_emigrated" not in patients.columns:
        return np.zeros(patients.height, bool)
    left_before_closing = (pl.col("given_exit") <= pl.col("end")).fill_null(True)
    return patients.select(pl.col("is_emigrated") & left_before_closing).to_series().to_numpy()
