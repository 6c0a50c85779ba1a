"""Finds where age groups end, in files that give only where they start."""

from collections.abc import Sequence
from itertools import pairwise

import polars as pl

from oncoreg.vocabulary.spans import OLDEST

_START, _END = pl.col("age_from"), pl.col("age_to")
_IS_BARE = _START.is_not_null() & _END.is_null()


def _top_end(starts: Sequence[int]) -> int:
    """The last group is open, unless a regular series stops in youth: then the file is of children."""
    if len(starts) >= 3 and starts[-1] < 30 and starts[-1] - starts[-2] <= 5:
        return starts[-1] + (0 if starts[-1] - starts[-2] == 1 else 4)
    return OLDEST


def _up_to_next(starts: Sequence[int]) -> dict[int, int]:
    return {start: following - 1 for start, following in pairwise(starts)} | {starts[-1]: _top_end(starts)}


def _of_sparse_list(starts: Sequence[int], are_many: bool) -> dict[int, int]:
    """Where rows without events are left out, so that the next row need not be the next group."""
    last = starts[-1]
    if any(start % 5 for start in starts if start != 1):
        ends = {start: start for start in starts}
        is_open = last >= 85 and (last % 5 == 0 or last == 99)
    else:
        adjacent = any(following - start == 5 for start, following in pairwise(starts) if start >= 5)
        if are_many and not adjacent and (len(starts) >= 4 or (starts[0] == 0 and last > 5)):
            return _up_to_next(starts)  # broad groups; five-year ones this far apart would have few events each
        ends = {start: start // 5 * 5 + 4 for start in starts} | ({0: 0} if 1 in starts else {})
        is_open = last >= 85 or (last >= 75 and set(range(last - 35, last, 5)) <= set(starts))
    return ends | ({last: OLDEST} if is_open else {})


def _starts(frame: pl.DataFrame) -> list[int]:
    return frame["age_from"].drop_nulls().unique().sort().to_list()


def _ends(ends: dict[int, int]) -> pl.Expr:
    return _START.replace_strict(ends, default=None, return_dtype=pl.Int32)


def bound_counts(counts: pl.DataFrame) -> pl.DataFrame:
    if counts.filter(_IS_BARE).is_empty():
        return counts
    starts = _starts(counts)
    if len(starts) == 1 or not (counts["count"] == 0).any():
        are_many = counts.select(pl.col("count").median() >= 3).item()
        return counts.with_columns(age_to=pl.coalesce(_END, _ends(_of_sparse_list(starts, are_many))))
    # The zeros are written, so each region lists all its groups. The oldest may change over the years.
    top = (_START.max().over("region", "year") == _START) & (_START >= 75)
    return pl.concat(
        rows.with_columns(age_to=pl.coalesce(_END, pl.when(top).then(OLDEST), _ends(_up_to_next(starts))))
        if (starts := _starts(rows))
        else rows
        for rows in counts.partition_by("region")
    )


def bound_complete_lists(rows: pl.DataFrame, strata: Sequence[str]) -> pl.DataFrame:
    """For populations, life tables and standards, whose strata each list all their ages."""
    if rows.filter(_IS_BARE).is_empty():
        return rows
    in_region = ["region"] if "region" in strata else []
    starts = rows.select(*strata, "age_from").drop_nulls().unique().sort(*strata, "age_from")
    own_end = _START.shift(-1).over(strata or pl.lit(0)) - 1
    usual_group = ((_START % 5 == 0) & (own_end == _START + 4)) | ((_START == 1) & (own_end == 4))
    # A group that other strata divide, and that is not a usual one, is followed by a missing row.
    ends = pl.concat(
        region.with_columns(
            end=pl.when(usual_group | ((_START >= 90) & own_end.is_not_null()))
            .then(own_end)
            .when(own_end.is_null() & (_START >= 85))
            .then(OLDEST)
            .otherwise(_ends(_up_to_next(_starts(region))))
        )
        for region in (starts.partition_by(in_region) if in_region else [starts])
    )
    bounded = rows.join(ends, on=[*strata, "age_from"], how="left", maintain_order="left")
    return bounded.with_columns(age_to=pl.coalesce(_END, "end").cast(pl.Int32)).drop("end")


def open_last_group(population: pl.DataFrame, was_bare: bool) -> pl.DataFrame:
    """A population's last group with people in it is open, for each region and year."""
    region_year = ("region", "year", "year_to", "january")
    last_peopled = _START.filter(pl.col("population") > 0).max().over(region_year) == _START
    empty_above = _START.max().over(region_year) > _START
    # A last group written as 10-14 means what it says, and so do the groups of a file of children.
    reaches_old_age = _END.max().over(region_year) >= 89
    opens = last_peopled & (reaches_old_age | ((empty_above | was_bare) & (_START >= 30)))
    return population.with_columns(age_to=pl.when(opens).then(OLDEST).otherwise(_END).cast(pl.Int32))
