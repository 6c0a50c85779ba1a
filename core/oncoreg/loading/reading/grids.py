"""Stages a table that lies somewhere in a grid of text cells."""

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.loading.reading import table_edges as framing
from oncoreg.loading.reading.sheet import Sheet, as_texts, stage
from oncoreg.store import Store


def first_rows(grid: pl.DataFrame) -> list[tuple[str, ...]]:
    return as_texts(grid.head(framing.SAMPLE_ROWS)).fill_null("").rows()


def headings_index(place: str, rows: list[framing.Cells], recognised: framing.Recognised, line: int | None) -> int:
    if not any(map(framing.filled, rows)):
        raise OncoregError(f"{place} is empty. Check that it is the right file.")
    if line is not None and line > len(rows):
        raise OncoregError(f"--header-line: the headings of {place} must be in its first {len(rows)} lines.")
    return framing.find_headings(rows, recognised) if line is None else line - 1


def stage_grid(store: Store, place: str, grid: pl.DataFrame, recognised: framing.Recognised, line: int | None) -> Sheet:
    rows: list[framing.Cells] = list(first_rows(grid))
    index = headings_index(place, rows, recognised, line)
    headings = framing.headings_at(rows, index)
    body = as_texts(grid).with_row_index("line", 1)[index + 1 :]
    last_rows = first_rows(body.drop("line").tail(framing.SAMPLE_ROWS))
    footer = framing.count_footer(last_rows, framing.filled(headings))
    has_text = any(map(framing.filled, last_rows[len(last_rows) - footer :]))
    stage(store, place, body.head(body.height - footer))
    return Sheet(place, headings, notes=framing.frame_notes(index + 1, grid.height - footer + 1 if has_text else None))
