"""Whether deaths were really traced for as long as passive follow-up is declared."""

import polars as pl

_LEAST_MORTALITY = 0.01  # a year, of cancer patients over 55: less than that of the general population
_SCORE = 3.5  # standard errors by which the deaths must fall short
_MANY_DEATHS, _MANY_PATIENTS = 30, 200  # enough that two years without a death are no accident
_DEATHS, _EXPECTED, _CALENDAR_YEAR = pl.col("deaths"), pl.col("expected"), pl.col("calendar_year")


def regions_with_too_few_deaths(exits: pl.DataFrame) -> set[str]:
    """Those with under a third of the deaths to expect: in a calendar year, a year of diagnosis, or all later years.

    `exits` are those of the query `exits_by_year`.
    """
    years = _with_expected_deaths(_at_risk_by_calendar_year(exits))
    years = years.with_columns(is_later=pl.col("years_after") >= 2)
    # The square root of a Poisson count has a standard error of a half.
    score = 2 * (_EXPECTED.sqrt() - (_DEATHS + 1).sqrt())
    is_too_few = (3 * _DEATHS < _EXPECTED) & (score > _SCORE)
    regions = set(_ending_early(years))
    for key in ("calendar_year", "year", "is_later"):
        sums = years.group_by("region", key).agg(_DEATHS.sum(), _EXPECTED.sum())
        regions.update(sums.filter(is_too_few)["region"])
    return regions


def _at_risk_by_calendar_year(exits: pl.DataFrame) -> pl.DataFrame:
    """The `patients`, the `older` of them and the `deaths`, by `region`, `year` of diagnosis and `calendar_year`."""
    declared_day = pl.col("declared_day")
    exits = exits.with_columns(declared_day.max().over("region"))
    years = exits.with_columns(calendar_year=pl.int_ranges("year", pl.col("exit_year") + 1)).explode("calendar_year")
    is_last_year = declared_day.dt.year() == _CALENDAR_YEAR
    share_of_year = pl.when(is_last_year).then(declared_day.dt.ordinal_day() / 365).otherwise(1)
    return years.group_by("region", "year", "calendar_year").agg(
        (pl.col("patients", "older") * share_of_year).sum(),
        _DEATHS.filter(pl.col("exit_year") == _CALENDAR_YEAR).sum(),
    )


def _with_expected_deaths(years: pl.DataFrame) -> pl.DataFrame:
    """At the region's own rate for as many years after diagnosis, and no fewer than old age alone would bring."""
    years = years.with_columns(years_after=_CALENDAR_YEAR - pl.col("year"))
    usual = pl.col("patients") * (_DEATHS.sum() / pl.col("patients").sum()).over("region", "years_after")
    least = pl.when(pl.col("years_after") > 0).then(_LEAST_MORTALITY * pl.col("older")).otherwise(0.0)
    return years.with_columns(expected=pl.max_horizontal(usual, least))


def _ending_early(years: pl.DataFrame) -> pl.Series:
    """The regions with many deaths, and then none among many patients in their last two years."""
    years = years.with_columns(is_recent=_CALENDAR_YEAR.max().over("region") - 1 <= _CALENDAR_YEAR)
    sums = years.group_by("region").agg(
        _DEATHS.sum(),
        recent_deaths=_DEATHS.filter("is_recent").sum(),
        recent_patients=pl.col("patients").filter("is_recent").sum(),
    )
    has_stopped = (pl.col("recent_deaths") == 0) & (pl.col("recent_patients") >= _MANY_PATIENTS)
    return sums.filter(_DEATHS >= _MANY_DEATHS, has_stopped)["region"]
