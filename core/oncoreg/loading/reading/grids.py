"""Stages a table that lies somewhere in a grid of text cells."""

from collections.abc import Sequence

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.reading import table_edges
from oncoreg.loading.reading.sheet import Sheet, as_texts, stage
from oncoreg.loading.reading.table_edges import SAMPLE_ROWS, Cells, IsHeading, count_filled
from oncoreg.store import Store


def first_rows(grid: pl.DataFrame) -> Sequence[Cells]:
    return as_texts(grid.head(SAMPLE_ROWS)).fill_null("").rows()


def headings_index(place: str, rows: Sequence[Cells], is_heading: IsHeading, header_line: int | None) -> int:
    """Where the user says that the headings are, or else where they seem to be."""
    if not any(map(count_filled, rows)):
        raise mistake("no-rows", "{place} is empty. Check that it is the right file.", place=place)
    if header_line is None:
        return table_edges.find_headings(rows, is_heading)
    if header_line > len(rows):
        raise mistake(
            "header-line-too-far",
            "the headings of {place} must be in its first {lines} lines.",
            place=place,
            lines=len(rows),
        ).in_option("header_line")
    return header_line - 1


def stage_grid(store: Store, place: str, grid: pl.DataFrame, is_heading: IsHeading, header_line: int | None) -> Sheet:
    rows = first_rows(grid)
    index = headings_index(place, rows, is_heading, header_line)
    headings = table_edges.headings_at(rows, index)
    body = as_texts(grid).with_row_index("line", 1)[index + 1 :]

    last_rows = first_rows(body.drop("line").tail(SAMPLE_ROWS))
    footer_rows = table_edges.count_footer(last_rows, count_filled(headings))
    footer_has_text = any(map(count_filled, last_rows[len(last_rows) - footer_rows :]))
    line_of_footer = grid.height - footer_rows + 1 if footer_has_text else None

    stage(store, place, body.head(body.height - footer_rows))
    return Sheet(place, headings, notes=table_edges.notes_on_edges(index + 1, line_of_footer))
