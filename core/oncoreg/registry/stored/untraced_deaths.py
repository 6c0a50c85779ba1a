"""Whether deaths were really traced for as long as passive follow-up is declared."""

import polars as pl

_LEAST_MORTALITY = 0.01  # a year, of cancer patients over 55: less than that of the general population
_SCORE = 3.5  # standard errors
_DEATHS, _EXPECTED, _CALENDAR = pl.col("deaths"), pl.col("expected"), pl.col("calendar_year")


def regions_with_too_few_deaths(exits: pl.DataFrame) -> list[str]:
    """Those with under a third of the deaths to expect: in a calendar year, a year of diagnosis, or all later years.

    `exits` are those of the query `exits_by_year`. The expected are at the region's own rate for as many years after
    diagnosis.
    """
    exits = exits.with_columns(pl.col("declared_day").max().over("region"))
    years = exits.with_columns(calendar_year=pl.int_ranges("year", pl.col("exit_year") + 1)).explode("calendar_year")
    is_last = pl.col("declared_day").dt.year() == _CALENDAR
    share = pl.when(is_last).then(pl.col("declared_day").dt.ordinal_day() / 365).otherwise(1)
    cells = (
        years.group_by("region", "year", "calendar_year")
        .agg(
            (pl.col("patients", "older") * share).sum(),
            _DEATHS.filter(pl.col("exit_year") == _CALENDAR).sum(),
        )
        .with_columns(after=_CALENDAR - pl.col("year"))
    )
    usual = pl.col("patients") * (_DEATHS.sum() / pl.col("patients").sum()).over("region", "after")
    least = _LEAST_MORTALITY * pl.col("older") * (pl.col("after") > 0)
    cells = cells.with_columns(expected=pl.max_horizontal(usual, least), is_later=pl.col("after") >= 2)
    # The square root of a Poisson count has a standard error of a half.
    is_too_few = (3 * _DEATHS < _EXPECTED) & (2 * (_EXPECTED.sqrt() - (_DEATHS + 1).sqrt()) > _SCORE)
    blocks = (
        cells.group_by("region", key).agg(_DEATHS.sum(), _EXPECTED.sum())
        for key in ("calendar_year", "year", "is_later")
    )
    return sorted(
        {*(region for block in blocks for region in block.filter(is_too_few)["region"]), *_ending_early(cells)}
    )


def _ending_early(cells: pl.DataFrame) -> pl.Series:
    """The regions with many deaths, and then none among many patients in their last two years."""
    is_last = _CALENDAR.max().over("region") - 1 <= _CALENDAR
    sums = (
        cells.with_columns(is_last=is_last)
        .group_by("region")
        .agg(
            _DEATHS.sum(),
            last_deaths=_DEATHS.filter("is_last").sum(),
            last_patients=pl.col("patients").filter("is_last").sum(),
        )
    )
    return sums.filter(_DEATHS >= 30, pl.col("last_deaths") == 0, pl.col("last_patients") >= 200)["region"]
