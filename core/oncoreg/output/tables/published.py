"""A report's table as it may be downloaded. It has what the page has, and no more digits, which could give a hidden
count away."""

import polars as pl

from oncoreg.contract.columns import Column, Count, Stratum, Value
from oncoreg.contract.result import Table
from oncoreg.disclosure.rules import HIDDEN, UNRELIABLE, marked_rows
from oncoreg.output.tables.formats import as_csv
from oncoreg.output.wording import Wording

_MARK_COLUMNS = {HIDDEN: "hidden", UNRELIABLE: "unreliable"}


def published_columns(table: Table) -> list[Column]:
    return [column for column in table.columns if column.shown or isinstance(column, Stratum)]


def published_rows(table: Table, wording: Wording) -> pl.DataFrame:
    rows, columns = marked_rows(table), published_columns(table)
    rounded = [
        _rounded(rows[name], column.decimals)
        for column in columns
        for name in column.names
        if isinstance(column, Count | Value) and rows[name].dtype.is_float()
    ]
    is_published = pl.element().is_in([column.name for column in columns])
    notes = rows["note"].cast(pl.String)
    worded_notes = {text: wording.row_notes(table.notes_behind(text)) for text in notes.drop_nulls().unique()}
    return rows.with_columns(rounded).select(
        *(name for column in columns for name in column.names if name != "note"),
        pl.col(HIDDEN, UNRELIABLE).list.filter(is_published),
        note=notes.replace(worded_notes),
    )


def published_csv(table: Table, wording: Wording) -> str:
    """The columns `hidden` and `unreliable` name those of their row that are so."""
    marks = pl.col(HIDDEN, UNRELIABLE).list.join(" ").replace("", None)
    rows = published_rows(table, wording).with_columns(marks)
    return as_csv(rows.rename({mark: name for mark, name in _MARK_COLUMNS.items() if name not in rows.columns}))


def _rounded(values: pl.Series, decimals: int) -> pl.Series:
    """Python rounds as the page does. polars would take 0.15 up, although it is stored as a little less."""
    return pl.Series(values.name, [None if value is None else round(value, decimals) for value in values], pl.Float64)
