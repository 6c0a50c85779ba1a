"""Finds where age groups end, in files that give only where they start. Such an age is bare: it has no `age_to`."""

from collections.abc import Sequence
from itertools import pairwise

import polars as pl

from oncoreg.vocabulary.spans import OLDEST

_START, _END = pl.col("age_from"), pl.col("age_to")
_USUAL_OPEN_GROUP = 85
_EARLY_OPEN_GROUP = 75
_ADULTHOOD = 30  # a file whose groups all start before this is of children and the young
_MANY_EVENTS = 3  # in the median row

Ends = dict[int, int]
"""The last age of the group that starts at each age."""


def has_bare_ages(rows: pl.DataFrame) -> bool:
    return (rows["age_from"].is_not_null() & rows["age_to"].is_null()).any()


def bound_counts(counts: pl.DataFrame) -> pl.DataFrame:
    starts = _starts(counts)
    writes_zeros = (counts["count"] == 0).any()
    if len(starts) > 1 and writes_zeros:
        return pl.concat(map(_bound_counts_with_zeros, counts.partition_by("region")))
    has_many_events = counts.select(pl.col("count").median() >= _MANY_EVENTS).item()
    ends = _ends_in_sparse_list(starts, has_many_events=has_many_events)
    return counts.with_columns(age_to=pl.coalesce(_END, _looked_up(ends)))


def _bound_counts_with_zeros(region: pl.DataFrame) -> pl.DataFrame:
    """Then each region lists all its groups. The oldest may change over the years."""
    starts = _starts(region)
    if not starts:
        return region
    is_open = (_START.max().over("year") == _START) & (_START >= _EARLY_OPEN_GROUP)
    return region.with_columns(age_to=pl.coalesce(_END, pl.when(is_open).then(OLDEST), _looked_up(_up_to_next(starts))))


def _ends_in_sparse_list(starts: Sequence[int], *, has_many_events: bool) -> Ends:
    """Where rows without events are left out, so that the next row need not be the next group."""
    last = starts[-1]
    are_single_years = any(start % 5 for start in starts if start != 1)
    if are_single_years:
        ends = {start: start for start in starts}
        is_open = last >= _USUAL_OPEN_GROUP and (last % 5 == 0 or last == 99)
    elif has_many_events and _are_broad_groups(starts):
        return _up_to_next(starts)
    else:
        ends = {start: start // 5 * 5 + 4 for start in starts}
        if 1 in starts:  # infants, and then 1-4
            ends[0] = 0
        has_seven_groups_below = set(range(last - 35, last, 5)) <= set(starts)
        is_open = last >= _USUAL_OPEN_GROUP or (last >= _EARLY_OPEN_GROUP and has_seven_groups_below)
    if is_open:
        ends[last] = OLDEST
    return ends


def _are_broad_groups(starts: Sequence[int]) -> bool:
    """Five-year groups of which no two are neighbours would have few events each."""
    has_neighbours = any(following - start == 5 for start, following in pairwise(starts) if start >= 5)
    starts_at_birth = starts[0] == 0 and starts[-1] > 5
    return not has_neighbours and (len(starts) >= 4 or starts_at_birth)


def _up_to_next(starts: Sequence[int]) -> Ends:
    return {start: following - 1 for start, following in pairwise(starts)} | {starts[-1]: _end_of_last_group(starts)}


def _end_of_last_group(starts: Sequence[int]) -> int:
    """It is open, unless a regular series stops in youth: then the file is of children."""
    last = starts[-1]
    if len(starts) < 3 or last >= _ADULTHOOD:
        return OLDEST
    step = last - starts[-2]
    if step == 1:
        return last
    return last + 4 if step <= 5 else OLDEST


def _starts(rows: pl.DataFrame) -> list[int]:
    return rows["age_from"].drop_nulls().unique().sort().to_list()


def _looked_up(ends: Ends) -> pl.Expr:
    return _START.replace_strict(ends, default=None, return_dtype=pl.Int32)


def bound_complete_lists(rows: pl.DataFrame, strata: Sequence[str]) -> pl.DataFrame:
    """For populations, life tables and standards, whose strata each list all their ages."""
    starts = rows.select(*strata, "age_from").drop_nulls().unique().sort(*strata, "age_from")
    before_next = _START.shift(-1).over(strata or pl.lit(0)) - 1
    is_last = before_next.is_null()
    is_usual_group = ((_START % 5 == 0) & (before_next == _START + 4)) | ((_START == 1) & (before_next == 4))
    # Any other group that the region's other strata divide is followed by a missing row, unless it is of the very old.
    ends = pl.concat(
        region.with_columns(
            end=pl.when(is_usual_group | ((_START >= 90) & ~is_last))
            .then(before_next)
            .when(is_last & (_START >= _USUAL_OPEN_GROUP))
            .then(OLDEST)
            .otherwise(_looked_up(_up_to_next(_starts(region))))
        )
        for region in (starts.partition_by("region") if "region" in strata else [starts])
    )
    bounded = rows.join(ends, on=[*strata, "age_from"], how="left", maintain_order="left")
    return bounded.with_columns(age_to=pl.coalesce(_END, "end").cast(pl.Int32)).drop("end")


def open_last_group(population: pl.DataFrame, *, had_bare_ages: bool) -> pl.DataFrame:
    """A population's last group with people in it is open, for each region and year."""
    region_year = ("region", "year", "year_to", "january")
    is_last_with_people = _START.filter(pl.col("population") > 0).max().over(region_year) == _START
    has_empty_rows_above = _START.max().over(region_year) > _START
    # A last group written as 10-14 means what it says, and so do the groups of a file of children.
    reaches_old_age = _END.max().over(region_year) >= _USUAL_OPEN_GROUP + 4
    may_be_open = reaches_old_age | ((has_empty_rows_above | had_bare_ages) & (_START >= _ADULTHOOD))
    return population.with_columns(
        age_to=pl.when(is_last_with_people & may_be_open).then(OLDEST).otherwise(_END).cast(pl.Int32)
    )
