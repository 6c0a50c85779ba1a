"""Ties notes to strata. A frame of notes has the columns `main_stratum` and `row_notes`."""

from collections.abc import Callable, Iterable, Sequence

import polars as pl

from oncoreg.messages import Message, Note, encode_notes, listed, message, row_notes, term
from oncoreg.vocabulary.spans import runs

MOST_NAMED = 4  # regions or levels in a row's note


def note_for_all(units: pl.DataFrame, note: Note) -> pl.DataFrame:
    """For each stratum that has any of these units."""
    return units.select(pl.col("main_stratum").unique()).with_columns(row_notes(note))


def note_for_each(strata: pl.DataFrame, columns: Sequence[str], note_of: Callable[..., Note]) -> pl.DataFrame:
    """`note_of` takes a stratum's values of `columns`. Many strata have the same, which are worded once."""
    distinct = strata.select(columns).unique()
    cells = pl.Series([encode_notes([note_of(*values)]) for values in distinct.rows()], dtype=pl.String)
    return strata.join(distinct.with_columns(row_notes=cells), on=columns).select("main_stratum", "row_notes")


def distinct_by_stratum(units: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """For each stratum, a sorted list of its values of each column."""
    return units.group_by("main_stratum").agg(pl.col(*columns).unique().sort())


def with_notes(strata: pl.DataFrame, notes: pl.DataFrame, column: str) -> pl.DataFrame:
    return strata.join(notes.rename({"row_notes": column}), on="main_stratum", how="left")


def with_cautions(strata: pl.DataFrame, cautions: list[pl.DataFrame]) -> pl.DataFrame:
    """Adds `data_cautions`, which has each of a stratum's once, in the order given."""
    if not cautions:
        return strata.with_columns(data_cautions=pl.lit(None, pl.String))
    in_one_cell = pl.col("row_notes").unique(maintain_order=True).str.join("\n")
    return with_notes(strata, pl.concat(cautions).group_by("main_stratum").agg(in_one_cell), "data_cautions")


def years_in_regions(years: Iterable[int], regions: Sequence[str]) -> Message | str:
    """Such as 2001-2003 in North, South. Without regions, the years alone."""
    if not regions:
        return runs(years)
    return message("{years} in {regions}", years=runs(years), regions=listed(map(term, regions), MOST_NAMED))
