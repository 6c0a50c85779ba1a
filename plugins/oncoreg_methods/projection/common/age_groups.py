"""Brings frames whose age groups differ, such as counts and a population forecast, to the same groups."""

from collections.abc import Sequence

import polars as pl

from oncoreg import common_age_groups

AGES = ("age_from", "age_to")


def in_common_age_groups(frames: Sequence[pl.DataFrame], within: Sequence[str] = ()) -> list[pl.DataFrame]:
    """Each frame with its ages widened to the narrowest groups that all the frames can make. Nothing is summed."""
    # Widening only the distinct groups spares sorting the frames, which may be large.
    distinct = pl.concat(frame.select(*within, *AGES).unique() for frame in frames).unique()
    widened = common_age_groups(distinct.with_columns(narrow_from="age_from", narrow_to="age_to"), within)
    return [
        frame.rename({"age_from": "narrow_from", "age_to": "narrow_to"})
        .join(widened, on=[*within, "narrow_from", "narrow_to"], maintain_order="left")
        .drop("narrow_from", "narrow_to")
        for frame in frames
    ]
