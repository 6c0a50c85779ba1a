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
NOT_FIRST, LATER_IN_ROW = "Not the patient's first tumour", "A later tumour of a patient in the row"
FOUND_AT_DEATH, SAME_DAY = "Death certificate or autopsy only", "Died on the day of diagnosis"
AFTER_CLOSING, NO_CAUSE = "Diagnosed after follow-up closed", "Unknown cause of death"
DIGITS = 9  # of a time, so that 18 months and 1.5 years are the same


def years_until(day: date | pl.Expr, options: FollowUpOptions) -> pl.Expr:
    """From each patient's diagnosis."""
    return _years((day if isinstance(day, pl.Expr) else pl.lit(day)) - _DIAGNOSED, options)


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
    diagnosed = dated.fill_null(pl.date(year, 7, 2)) if cases["diagnosis_date"].has_nulls() else dated  # which is slow
    cases = cases.with_columns(diagnosed=diagnosed).with_columns(
        given_exit=pl.coalesce(sources if options.time_from == "follow-up" else sources[::-1]),
        age=pl.when((first > 0) | (last < OLDEST)).then(age),
        start=year + (0.0 if from_january else into_year),
    )
    is_vague = cases["days_in_doubt"].max() or cases["is_rounded_to_months"].any()
    return _with_ties_spread(cases, options) if is_vague and options.time_from != "months" else cases


def last_day(cases: pl.DataFrame, options: FollowUpOptions) -> date | None:
    """On which any of the cases was followed."""
    days = pl.when(_GIVEN <= _LONGEST).then(_GIVEN * options.days_per_year).round()
    day: date | None = (
        as_recorded(cases, options).select(pl.coalesce("exit_date", _DIAGNOSED + pl.duration(days=days)).max()).item()
    )
    return day


def followed(cases: pl.DataFrame, options: FollowUpOptions) -> pl.DataFrame:
    """Adds `entry`, `exit`, the `end` of follow-up, `died` (of the causes that count) and `died_of_any`."""
    window = options.follow_up_years if isinstance(options, PeriodOptions) else None
    half_a_day = round(0.5 / options.days_per_year, DIGITS)
    exit, died = pl.when(_DEAD, _GIVEN == 0).then(half_a_day).otherwise(_GIVEN), _DEAD.fill_null(False)
    if options.lost == "alive" and options.closing_date:
        exit = pl.when(died | pl.col("is_emigrated")).then(exit).otherwise(years_until(options.closing_date, options))
    days = [pl.lit(day) for day in (options.closing_date, window and date(window.last, 12, 31)) if day]
    days += [pl.col("closes_on")] * bool(options.lost != "alive" and cases["closes_on"].count())
    end = pl.lit(None, pl.Float64)
    if days:
        end = years_until(pl.min_horizontal(days), options)
        is_in_time = (end >= _GIVEN) | end.is_null()
        exit = pl.when(end.is_null() | (died & is_in_time)).then(exit).otherwise(exit.clip(upper_bound=end))
        died &= is_in_time
    entry = years_until(date(window.first - 1, 12, 31), options).clip(0) if window else pl.lit(0.0)
    cases = cases.with_columns(entry=entry, exit=exit, end=end, died=died, died_of_any=died)
    if not isinstance(options, RiskOptions):
        return cases
    of_cancer = pl.col("died_of_cancer" if options.cause == "any-cancer" else "died_of_this_cancer")
    if options.unknown_cause != "exclude":
        of_cancer = of_cancer.fill_null(options.unknown_cause == "cancer")
    return cases.with_columns(died_of_cancer=of_cancer, died=pl.col("died") & (of_cancer | (options.cause == "all")))


def reasons(options: FollowUpOptions, has_persons: bool, needs_causes: bool) -> dict[str, pl.Expr]:
    """In the order in which they are tried."""
    never = pl.lit(False)
    order = pl.struct("diagnosed", -_GIVEN, "is_found_at_death").rank("ordinal").over("person")
    is_later = pl.col("person").is_not_null() & (order > 1) if has_persons and options.tumours != "all" else never
    by_cause = isinstance(options, RiskOptions) and (options.cause != "all" or needs_causes)
    return {
        COUNTS: pl.col("count").is_not_null(),
        FOUND_AT_DEATH: pl.col("is_found_at_death") & (options.found_at_death == "exclude"),
        NOT_FIRST: pl.col("covariate:sequence") == "later" if options.tumours == "first" else never,
        LATER_IN_ROW: is_later,
        NO_STATUS: _DEAD.is_null() & (options.lost != "alive"),
        NO_EXIT: _EXIT.is_null(),
        "Exit before diagnosis": _GIVEN < 0,
        f"Followed for over {_LONGEST} years": _GIVEN > _LONGEST,
        "Lost to follow-up": pl.col("is_lost") & ~pl.col("is_emigrated") & (options.lost == "exclude"),
        SAME_DAY: _DEAD & (_GIVEN == 0) & (options.same_day == "exclude"),
        AFTER_CLOSING: _EXIT < 0,
        NO_RISK: pl.col("entry") >= _EXIT,
        NO_CAUSE: pl.col("died_of_any") & pl.col("died_of_cancer").is_null() if by_cause else never,
    }


def _with_ties_spread(cases: pl.DataFrame, options: FollowUpOptions) -> pl.DataFrame:
    """Where dates are by month, of those who die in the anniversary's month half do so before it, and half after.

    So the deaths after as many months are spread evenly over that month. Their order has nothing to do with them.
    """
    doubt = pl.col("days_in_doubt")
    if options.time_from == "follow-up":
        doubt = pl.when(pl.col("follow_up").is_null()).then(doubt).otherwise(28 * pl.col("is_rounded_to_months"))
    doubt = pl.when(_DEAD, _GIVEN > 0).then(doubt).otherwise(0)
    if not cases.select((doubt > 0).any()).item():
        return cases
    tie = [doubt, (12 * _GIVEN).round()]
    place = (pl.struct(pl.all()).hash().rank("ordinal") - 0.5) / pl.len()
    width = pl.min_horizontal(doubt / options.days_per_year, 2 * _GIVEN)
    spread = _GIVEN + width * (place.over(tie) - 0.5)
    return cases.with_columns(given_exit=pl.when(doubt > 0).then(spread.round(DIGITS)).otherwise(_GIVEN))


def _years(duration: pl.Expr, options: FollowUpOptions) -> pl.Expr:
    return (duration.dt.total_days() / options.days_per_year).round(DIGITS)
