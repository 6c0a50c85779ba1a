"""Makes age groups that overlap into one."""

from collections.abc import Sequence

import polars as pl

from oncoreg.vocabulary.spans import widen_overlaps

AGES = ["age_from", "age_to"]


def common_age_groups(cells: pl.DataFrame, within: Sequence[str]) -> pl.DataFrame:
    """Widens age groups until those of rows equal in `within` are the same or apart. Nothing is summed."""
    return widen_overlaps(cells, within, *AGES)


def summed_in_common_age_groups(cells: pl.DataFrame, within: Sequence[str]) -> pl.DataFrame:
    """A row for each of the `common_age_groups`, with the sums of the other columns."""
    groups = cells.select(AGES).unique()
    any_overlap = common_age_groups(groups, []).n_unique() < groups.height
    if any_overlap:  # seldom, and it costs a sort
        cells = common_age_groups(cells, within)
    return cells.group_by(*within, *AGES).sum()
