"""Each case's age at diagnosis and times of follow-up, in years since diagnosis."""

from datetime import date

import polars as pl

from oncoreg import OLDEST
from oncoreg_methods.survival.common.options import FollowUpOptions, LifeTableOptions, RiskOptions
from oncoreg_methods.survival.numerics.time_grid import DIGITS

LONGEST_FOLLOW_UP = 100  # years. More is a mistake, or months
_YEARS_INTO_OPEN_GROUP = 2.5  # as if it were five years wide
_DAYS_IN_SHORTEST_MONTH = 28

_IS_DEAD = pl.col("is_dead")
_DIAGNOSED = pl.col("diagnosed")
_GIVEN_EXIT = pl.col("given_exit")


def years_until(day: date | pl.Expr, options: FollowUpOptions) -> pl.Expr:
    """From each patient's diagnosis."""
    until = day if isinstance(day, pl.Expr) else pl.lit(day)
    return _in_years(until - _DIAGNOSED, options)


def with_recorded_times(cases: pl.DataFrame, options: FollowUpOptions) -> pl.DataFrame:
    """Adds `diagnosed` (a date), `given_exit` (as the record has it), `age` and `start` (a year with its fraction)."""
    diagnosed = pl.col("diagnosis_date")
    if cases["diagnosis_date"].has_nulls():  # making dates is slow, and seldom needed
        diagnosed = diagnosed.fill_null(pl.date(pl.col("year"), 7, 2))
    cases = cases.with_columns(diagnosed=diagnosed)
    cases = cases.with_columns(given_exit=_given_exit(options), age=_exact_age(options), start=_start(options))
    has_vague_dates = cases["days_in_doubt"].max() or cases["is_rounded_to_months"].any()
    if has_vague_dates and options.time_from != "months":
        return _with_ties_spread(cases, options)
    return cases


def last_day_followed(cases: pl.DataFrame, options: FollowUpOptions) -> date | None:
    days = pl.when(_GIVEN_EXIT <= LONGEST_FOLLOW_UP).then(_GIVEN_EXIT * options.days_per_year).round()
    day_of_exit = pl.coalesce("exit_date", _DIAGNOSED + pl.duration(days=days))
    last_day: date | None = with_recorded_times(cases, options).select(day_of_exit.max()).item()
    return last_day


def with_time_at_risk(cases: pl.DataFrame, options: FollowUpOptions) -> pl.DataFrame:
    """Adds `entry`, `exit`, any `end` of follow-up, `died` (of the causes that count) and `died_of_any`."""
    exit = _exit_before_closing(options)
    died = _IS_DEAD.fill_null(False)
    end = pl.lit(None, pl.Float64)
    if closing_days := _closing_days(cases, options):
        end = years_until(pl.min_horizontal(closing_days), options)
        died &= (end >= _GIVEN_EXIT) | end.is_null()
        exit = pl.when(end.is_null() | died).then(exit).otherwise(exit.clip(upper_bound=end))
    entry = pl.lit(0.0)
    if period := options.years_at_risk:
        entry = years_until(date(period.first - 1, 12, 31), options).clip(0)
    cases = cases.with_columns(entry=entry, exit=exit, end=end, died=died, died_of_any=died)
    return _with_causes(cases, options) if isinstance(options, RiskOptions) else cases


def with_unfollowed_at_zero(cases: pl.DataFrame) -> pl.DataFrame:
    """Those who may be alive and were not followed, or were diagnosed after follow-up closed, get an exit of 0."""
    exit = pl.col("exit")
    cases = cases.with_columns(exit=pl.when(_IS_DEAD).then(exit).otherwise(exit.fill_null(0)))
    return cases.with_columns(exit=pl.when(exit == pl.col("end")).then(exit.clip(0)).otherwise(exit))


def _given_exit(options: FollowUpOptions) -> pl.Expr:
    diagnosis_date, exit_date = pl.col("diagnosis_date"), pl.col("exit_date")
    duration = pl.col("follow_up").round(DIGITS)
    from_dates = _in_years(exit_date - diagnosis_date, options)
    if options.time_from == "follow-up":
        return pl.coalesce(duration, from_dates)
    if options.time_from == "months":
        years_apart = exit_date.dt.year() - diagnosis_date.dt.year()
        months = 12 * years_apart + exit_date.dt.month() - diagnosis_date.dt.month()
        # An exit before the diagnosis stays negative, so that the case is left out.
        from_dates = pl.when(from_dates < 0).then(from_dates).otherwise((months.clip(1) / 12).round(2))
    return pl.coalesce(from_dates, duration)


def _exact_age(options: FollowUpOptions) -> pl.Expr:
    """From the date of birth, or else from the recorded age or age group. Empty if the age is unknown."""
    first, last = pl.col("age_from"), pl.col("age_to")
    from_birth = _in_years(_DIAGNOSED - pl.col("birth_date"), options)
    from_group = first
    if options.age_rule == "middle":
        from_group = pl.when(last == OLDEST).then(first + _YEARS_INTO_OPEN_GROUP).otherwise((first + last + 1) / 2)
    age = pl.coalesce(pl.when(from_birth.is_between(0, OLDEST)).then(from_birth), from_group)
    is_known = (first > 0) | (last < OLDEST)
    return pl.when(is_known).then(age)


def _start(options: FollowUpOptions) -> pl.Expr:
    """The calendar time at which a patient enters the life table."""
    if isinstance(options, LifeTableOptions) and options.calendar_rule == "year":
        return pl.col("year") + 0.0
    day = pl.col("diagnosis_date").dt
    days_in_year = 365 + day.is_leap_year().cast(pl.Int16)
    return pl.col("year") + ((day.ordinal_day() - 1) / days_in_year).fill_null(0.5)


def _with_ties_spread(cases: pl.DataFrame, options: FollowUpOptions) -> pl.DataFrame:
    """Where dates are by month, of those who die in the anniversary's month half do so before it, and half after.

    So the deaths after as many months are spread evenly over that month.
    """
    days_in_doubt = pl.col("days_in_doubt")
    if options.time_from == "follow-up":
        of_duration = _DAYS_IN_SHORTEST_MONTH * pl.col("is_rounded_to_months")
        days_in_doubt = pl.when(pl.col("follow_up").is_null()).then(days_in_doubt).otherwise(of_duration)
    days_in_doubt = pl.when(_IS_DEAD, _GIVEN_EXIT > 0).then(days_in_doubt).otherwise(0)
    if not cases.select((days_in_doubt > 0).any()).item():
        return cases
    # The order within a tie is that of a hash: repeatable, and unrelated to age or stage.
    # It is of all the columns, so adding one before this step moves the estimates a little.
    place = (pl.struct(pl.all()).hash().rank("ordinal") - 0.5) / pl.len()
    place_in_tie = place.over(days_in_doubt, (12 * _GIVEN_EXIT).round())
    width = pl.min_horizontal(days_in_doubt / options.days_per_year, 2 * _GIVEN_EXIT)  # no death before diagnosis
    spread = (_GIVEN_EXIT + width * (place_in_tie - 0.5)).round(DIGITS)
    return cases.with_columns(given_exit=pl.when(days_in_doubt > 0).then(spread).otherwise(_GIVEN_EXIT))


def _exit_before_closing(options: FollowUpOptions) -> pl.Expr:
    half_a_day = round(0.5 / options.days_per_year, DIGITS)  # so that a death on the day of diagnosis was at risk
    exit = pl.when(_IS_DEAD, _GIVEN_EXIT == 0).then(half_a_day).otherwise(_GIVEN_EXIT)
    if options.lost == "alive" and options.closing_date:
        has_left = _IS_DEAD.fill_null(False) | pl.col("is_emigrated")
        return pl.when(has_left).then(exit).otherwise(years_until(options.closing_date, options))
    return exit


def _closing_days(cases: pl.DataFrame, options: FollowUpOptions) -> list[pl.Expr]:
    """Follow-up ends on the earliest of these."""
    days = []
    if options.closing_date:
        days.append(pl.lit(options.closing_date))
    if period := options.years_at_risk:
        days.append(pl.lit(date(period.last, 12, 31)))
    if options.lost != "alive" and cases["closes_on"].count():
        days.append(pl.col("closes_on"))
    return days


def _with_causes(cases: pl.DataFrame, options: RiskOptions) -> pl.DataFrame:
    """`died_of_cancer` becomes that of the cancers that count, and `died` leaves out the causes that do not."""
    of_cancer = pl.col("died_of_cancer" if options.cause == "any-cancer" else "died_of_this_cancer")
    if options.unknown_cause != "exclude":
        of_cancer = of_cancer.fill_null(options.unknown_cause == "cancer")
    died = pl.col("died") if options.cause == "all" else pl.col("died") & of_cancer
    return cases.with_columns(died_of_cancer=of_cancer, died=died)


def _in_years(duration: pl.Expr, options: FollowUpOptions) -> pl.Expr:
    return (duration.dt.total_days() / options.days_per_year).round(DIGITS)
