"""Each case's age and times of follow-up, and the reasons for which it may be left out."""

from datetime import date

import polars as pl

from oncoreg import OLDEST
from oncoreg_methods.survival.options import FollowUpOptions, LifeTableOptions, PeriodOptions, RiskOptions

_EXIT, _DEAD, _DIAGNOSED = pl.col("exit"), pl.col("is_dead"), pl.col("diagnosed")
_GIVEN = pl.col("given_exit")
_LONGEST = 100  # years; more is a mistake, or months
COUNTS = "Counts, not records"
NO_STATUS, NO_EXIT, NO_RISK = "No vital status", "No time of exit", "No time at risk"
DIGITS = 9  # of a time, so that 18 months and 1.5 years are the same


def years_until(day: date, options: FollowUpOptions) -> pl.Expr:
    """From each patient's diagnosis."""
    return _years(pl.lit(day) - _DIAGNOSED, options)


def as_recorded(cases: pl.DataFrame, options: FollowUpOptions) -> pl.DataFrame:
    """Adds `diagnosed` (a date), `start` (a year with its fraction), `age` and `given_exit`."""
    dated, year = pl.col("diagnosis_date"), pl.col("year")
    sources = [pl.col("follow_up").round(DIGITS), _years(pl.col("exit_date") - dated, options)]
    if options.time_from == "months":
        months = (
            12 * (pl.col("exit_date").dt.year() - dated.dt.year()) + pl.col("exit_date").dt.month() - dated.dt.month()
        )
        sources[1] = pl.when(sources[1] < 0).then(sources[1]).otherwise((months.clip(1) / 12).round(2))
    first, last = pl.col("age_from"), pl.col("age_to")
    middle = pl.when(last == OLDEST).then(first + 2.5).otherwise((first + last + 1) / 2)  # an open group has none
    from_birth = _years(_DIAGNOSED - pl.col("birth_date"), options)
    age = pl.coalesce(
        pl.when(from_birth.is_between(0, OLDEST)).then(from_birth), middle if options.age_rule == "middle" else first
    )
    into_year = ((dated.dt.ordinal_day() - 1) / (365 + dated.dt.is_leap_year().cast(pl.Int16))).fill_null(0.5)
    from_january = isinstance(options, LifeTableOptions) and options.calendar_rule == "year"
    return cases.with_columns(diagnosed=dated.fill_null(pl.date(year, 7, 2))).with_columns(
        given_exit=pl.coalesce(sources if options.time_from == "follow-up" else sources[::-1]),
        age=pl.when((first > 0) | (last < OLDEST)).then(age),
        start=year + (0.0 if from_january else into_year),
    )


def last_day(cases: pl.DataFrame, options: FollowUpOptions) -> date | None:
    """On which any of the cases was followed."""
    days = pl.when(_GIVEN <= _LONGEST).then(_GIVEN * options.days_per_year).round()
    day: date | None = (
        as_recorded(cases, options).select(pl.coalesce("exit_date", _DIAGNOSED + pl.duration(days=days)).max()).item()
    )
    return day


def followed(cases: pl.DataFrame, options: FollowUpOptions) -> pl.DataFrame:
    """Adds `entry`, `exit`, `died` (of the causes that count) and `died_of_any`."""
    window = options.follow_up_years if isinstance(options, PeriodOptions) else None
    half_a_day = round(0.5 / options.days_per_year, DIGITS)
    exit, died = pl.when(_DEAD, _GIVEN == 0).then(half_a_day).otherwise(_GIVEN), _DEAD.fill_null(False)
    if options.lost == "alive" and options.closing_date:
        exit = pl.when(died).then(exit).otherwise(years_until(options.closing_date, options))
    if closing := min(filter(None, [options.closing_date, window and date(window.last, 12, 31)]), default=None):
        end = years_until(closing, options)
        exit, died = (
            pl.when(died, end >= _GIVEN).then(exit).otherwise(exit.clip(upper_bound=end)),
            died & (end >= _GIVEN),
        )
    entry = years_until(date(window.first - 1, 12, 31), options).clip(0) if window else pl.lit(0.0)
    cases = cases.with_columns(entry=entry, exit=exit, died=died, died_of_any=died)
    if not isinstance(options, RiskOptions):
        return cases
    if options.unknown_cause != "exclude":
        cases = cases.with_columns(pl.col("died_of_cancer").fill_null(options.unknown_cause == "cancer"))
    return cases.with_columns(pl.col("died") & pl.col("died_of_cancer")) if options.cause == "cancer" else cases


def reasons(options: FollowUpOptions, has_persons: bool, needs_causes: bool) -> dict[str, pl.Expr]:
    """In the order in which they are tried."""
    never = pl.lit(False)
    order = pl.struct("diagnosed", -_GIVEN, "is_found_at_death").rank("ordinal").over("person")
    is_later = pl.col("person").is_not_null() & (order > 1) if has_persons and options.tumours != "all" else never
    by_cause = isinstance(options, RiskOptions) and (options.cause == "cancer" or needs_causes)
    return {
        COUNTS: pl.col("count").is_not_null(),
        "Death certificate or autopsy only": pl.col("is_found_at_death") & (options.found_at_death == "exclude"),
        "Not the patient's first tumour": pl.col("covariate:sequence") == "later"
        if options.tumours == "first"
        else never,
        "A later tumour of a patient in the row": is_later,
        NO_STATUS: _DEAD.is_null() & (options.lost != "alive"),
        NO_EXIT: _EXIT.is_null(),
        "Exit before diagnosis": _GIVEN < 0,
        f"Followed for over {_LONGEST} years": _GIVEN > _LONGEST,
        "Lost to follow-up": pl.col("is_lost") & (options.lost == "exclude"),
        "Died on the day of diagnosis": _DEAD & (_GIVEN == 0) & (options.same_day == "exclude"),
        "Diagnosed after follow-up closed": _EXIT < 0,
        NO_RISK: pl.col("entry") >= _EXIT,
        "Unknown cause of death": pl.col("died_of_any") & pl.col("died_of_cancer").is_null() if by_cause else never,
    }


def _years(duration: pl.Expr, options: FollowUpOptions) -> pl.Expr:
    return (duration.dt.total_days() / options.days_per_year).round(DIGITS)
