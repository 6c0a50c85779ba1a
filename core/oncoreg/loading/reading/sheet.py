"""One table of a file, once it is in DuckDB as `raw`.

`raw` has a `row_id`, the row's `line` in the file, and a text column `c0`, `c1`, ... for each heading.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.reading import limits
from oncoreg.messages import Note
from oncoreg.store import Store


@dataclass
class Sheet:
    place: str  # the file, and where in it
    headings: list[str]
    name: str = ""  # in its workbook
    notes: list[Note] = field(default_factory=list)
    is_typed: bool = False  # its numbers were numbers, so their decimal mark is known
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)  # by heading and code
    is_ragged: bool = False  # a text file, whose rows may be short; then it has a spare column for long ones
    spare_columns: int = 0
    is_cut_off: bool = False  # its last line has no end


def as_texts(frame: pl.DataFrame) -> pl.DataFrame:
    """With columns `c0`, `c1`, ..., and whole numbers written without a fraction."""

    def text(index: int, dtype: pl.DataType) -> pl.Expr:
        column = pl.nth(index)
        if dtype.is_float():
            return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        return column.cast(pl.String)

    return frame.select(text(index, dtype).alias(f"c{index}") for index, dtype in enumerate(frame.dtypes))


def stage_table(store: Store, place: str, table: pl.DataFrame, lines: Sequence[int] | None = None) -> Sheet:
    """Makes `raw` from a table whose columns have names and types. Without `lines`, its rows are numbered from 1."""
    if table.is_empty():
        raise mistake("no-rows", "{place} has no rows. Check that it is the right file.", place=place)
    line = pl.int_range(1, pl.len() + 1) if lines is None else pl.Series(lines)
    stage(store, place, as_texts(table).with_columns(line=line))
    return Sheet(place, table.columns, is_typed=any(dtype.is_numeric() for dtype in table.dtypes))


def stage(store: Store, place: str, cells: pl.DataFrame) -> None:
    """Makes `raw` from a table of `line` and text columns."""
    texts = as_texts(cells.drop("line"))
    limits.check_columns(place, texts.width)
    with store.seeing(new_rows=texts.with_columns(line=cells["line"].cast(pl.Int64))):
        store.run("stage_frame")
    show_staged(store)


def show_staged(store: Store, first_line: int | None = None) -> None:
    """Makes `raw` of the table `staged`, which has a column `line` unless each row is the next line."""
    first_id, id_span, row_count = store.rows("staged_places")[0]
    if id_span != row_count:  # numbering them apart would cost a sort
        raise RuntimeError("DuckDB did not number the staged rows in one run")
    line = "line" if first_line is None else f"rowid - {first_id} + {first_line}"
    store.run("show_staged", base=first_id - 1, line=line)


def unstage(store: Store, sheet: Sheet) -> pl.DataFrame:
    """`raw` as a table of `line` and text columns, for reshaping."""
    return store.frame("raw_rows").select("line", *(f"c{index}" for index in range(len(sheet.headings))))
