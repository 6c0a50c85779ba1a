"""Who is alive on an index date, with those lost before it weighted in."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from oncoreg import OLDEST
from oncoreg_methods.common.arrays import Flags, Floats, Integers
from oncoreg_methods.prevalence.options import THESIS_GROUPS, IndexOptions
from oncoreg_methods.prevalence.views import Views
from oncoreg_methods.survival.common.follow_up import as_patients
from oncoreg_methods.survival.common.times import years_until
from oncoreg_methods.survival.numerics import continuous
from oncoreg_methods.survival.numerics.curves import CurveTimes

_FEWEST, _FEWEST_AT_RISK = 10, 3
_THESIS_OFFSET = 0.111


def survival_groups(cases: pl.DataFrame, options: IndexOptions, reach: float = 0, deaths: int = 0) -> list[int]:
    """Lower bounds. Unless given, a group joins the next until it has enough patients, follow-up and deaths."""
    if options.survival_groups:
        return sorted({0, *options.survival_groups})
    group = groups_of(cases["age"].to_numpy(), THESIS_GROUPS)
    entry, exit, died = (cases[name].to_numpy() for name in ("entry", "exit", "died"))
    # In a period, patients enter late, and a group needs some at risk all along.
    times, at_risk = (
        (np.linspace(0.01, reach, 40), _FEWEST_AT_RISK) if reach and entry.any() else (np.array([reach]), 1)
    )
    tests = (exit > 0, died, *((exit >= time) & (entry <= time) for time in times))
    sizes = np.array([np.bincount(group, own, len(THESIS_GROUPS)) for own in tests]).T
    bounds, total = [0], np.zeros(len(tests))
    for after, size in zip([*THESIS_GROUPS[1:], OLDEST + 1], sizes, strict=True):
        total += size
        if (total >= (_FEWEST, deaths, *[at_risk] * times.size)).all():
            bounds, total = [*bounds, after], 0 * total
    return bounds[:-1] or [0]


def groups_of(ages: Floats, bounds: Sequence[int]) -> Integers:
    """An unknown age falls in the last."""
    return np.searchsorted(bounds, ages + 1e-9, "right") - 1


def _whole_years(since: pl.Expr, day: date) -> pl.Expr:
    is_before_anniversary = since.dt.month().cast(pl.Int32) * 32 + since.dt.day() > day.month * 32 + day.day
    return day.year - since.dt.year() - is_before_anniversary


def on_the_day(cases: pl.DataFrame, day: date, options: IndexOptions) -> pl.DataFrame:
    """Adds the years `elapsed` since diagnosis, their whole number `years_after`, and the `attained` age."""
    diagnosed, elapsed = pl.col("diagnosed"), years_until(day, options)
    attained = pl.col("age") + elapsed
    if options.attained_age == "thesis":
        months = day.year - diagnosed.dt.year() + (day.month - diagnosed.dt.month().cast(pl.Int32)) / 12
        attained = pl.col("age").floor() + months + _THESIS_OFFSET
    else:  # a birthday is a matter of the calendar, not of days counted
        born = pl.col("birth_date")
        attained = pl.coalesce(pl.when(born <= diagnosed).then(_whole_years(born, day) + 0.5), attained)
    if "exit_date" in cases.columns:  # a rounded duration cannot say who was seen on the day
        has_own_exit = pl.col("died") | pl.col("is_emigrated") | (options.lost != "alive")
        dated = years_until(pl.col("exit_date"), options)
        is_dated = pl.col("diagnosis_date").is_not_null() & has_own_exit & (dated > 0)
        exit = pl.min_horizontal(dated, pl.col("end").clip(0))
        # With only a duration, whoever was seen within half a month of the day may well have been seen on it.
        is_near = (
            pl.col("exit_date").is_null() & ~pl.col("is_dead") & (elapsed - pl.col("exit")).is_between(0, 16 / 365)
        )
        is_near &= pl.col("diagnosis_date").is_not_null() & ~pl.col("is_lost")
        cases = cases.with_columns(exit=pl.when(is_dated).then(exit).when(is_near).then(elapsed).otherwise("exit"))
    return cases.with_columns(elapsed=elapsed, years_after=_whole_years(diagnosed, day), attained=attained)


def _has_emigrated(cases: pl.DataFrame) -> Flags:
    """Before follow-up closed. Emigrants no longer live in the area, whose people prevalence is of."""
    if "is_emigrated" not in cases.columns:
        return np.zeros(cases.height, bool)
    is_in_time = (pl.col("given_exit") <= pl.col("end")).fill_null(True)
    return cases.select(pl.col("is_emigrated") & is_in_time).to_series().to_numpy()


def chances_alive(cases: pl.DataFrame, options: IndexOptions) -> tuple[Floats, Floats]:
    """Whether each case is known to be alive when its time has `elapsed`, and its chance of being so.

    The lost go on as the others of their age group within the duration did, by Kaplan-Meier.
    """
    exit, died, elapsed = (cases[name].to_numpy() for name in ("exit", "died", "elapsed"))
    has_gone = died | _has_emigrated(cases)
    known = np.where(has_gone, exit > elapsed, exit >= elapsed).astype(float)
    is_lost, chances = ~has_gone & (exit < elapsed), known.copy()
    pool = cases.filter(pl.col("exit") > pl.col("entry"), pl.col("years_after").is_between(0, options.duration - 1))
    if pool.is_empty():
        return known, np.where(is_lost, np.nan, known)
    bounds = survival_groups(pool, options) if is_lost.any() else [0]
    group, of_pool = groups_of(cases["age"].to_numpy(), bounds), groups_of(pool["age"].to_numpy(), bounds)
    for number in np.unique(group[is_lost]):
        own, others = is_lost & (group == number), pool.filter(of_pool == number)
        times = np.union1d(exit[own], elapsed[own])
        reading = CurveTimes(times, exact_at=times[-1:])
        curve = continuous.observed_survival(as_patients(others if others.height else pool), reading).survival
        curve = np.fmin.accumulate(np.append(1, curve))[1:]  # flat once follow-up has ended
        then, now = curve[times.searchsorted(exit[own])], curve[times.searchsorted(elapsed[own])]
        chances[own] = np.divide(now, then, out=np.zeros(now.size), where=then > 0)
    return known, chances


def counted(cases: pl.DataFrame, day: date, views: Views) -> pl.DataFrame:
    """`known_alive`, `lost` and `prevalent` for each view."""
    options = views.options
    inside = on_the_day(cases, day, options).filter(pl.col("years_after").is_between(0, options.duration - 1))
    if options.tumours == "first-in-row" and inside["person"].count():
        person = pl.col("person")
        inside = inside.sort("diagnosed", "exit", descending=[False, True]).filter(
            person.is_null() | person.is_first_distinct()
        )
    known, chances = chances_alive(inside, options)
    lost = ~inside["died"].to_numpy() & ~_has_emigrated(inside) & (known == 0)
    place = views.place_of(inside["years_after"].to_numpy(), inside["attained"].to_numpy())
    sums = {
        name: np.bincount(place, values, views.places + 1)[:-1].astype(float) @ views.matrix
        for name, values in (("known_alive", known), ("lost", lost), ("prevalent", chances))
    }
    return views.labels.with_columns(**sums)
