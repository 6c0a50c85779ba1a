"""Tables as an Excel workbook. Text goes only through write_string, which never makes a formula or link of it."""

import io
from collections.abc import Sequence
from datetime import date, datetime, time
from typing import Any, NamedTuple

import polars as pl

from oncoreg.contract.columns import Column, Count, Value
from oncoreg.contract.result import Table
from oncoreg.disclosure.rules import HIDDEN, UNRELIABLE
from oncoreg.messages import message
from oncoreg.output.tables.published import published_columns, published_rows
from oncoreg.output.wording import HIDDEN_SIGN, SYMBOLS, Wording, decimals_of
from oncoreg.translation.language import Language

_HEADING_LINE = 3  # under the title, the scope and an empty line. Lines count from 0
_WIDE_COLUMNS = ("site", "region", "note")
_NOTE = Column("note", message("Note"))
_LIMITS = (message("Lower limit"), message("Upper limit"))


class Sheet(NamedTuple):
    title: str
    scope: str
    table: Table
    wording: Wording


def workbook(title: str, sheets: Sequence[Sheet], language: Language, day: date) -> bytes:
    """Its first sheet lists the others."""
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        book.set_properties({"title": title, "created": datetime.combine(day, time())})
        bold = book.add_format({"bold": True})
        contents = book.add_worksheet(language.say("Contents"))
        contents.set_column(0, 0, 14)
        contents.write_string(0, 0, title, bold)
        contents.write_string(1, 0, f"{HIDDEN_SIGN} {language(SYMBOLS[HIDDEN_SIGN])}.")
        contents.write_string(2, 0, language.say("Figures in italics are unreliable: they rest on few events."))
        for number, sheet in enumerate(sheets, 1):
            name = language.say("Table {number}", number=number)
            contents.write_url(_HEADING_LINE + number, 0, f"internal:'{name}'!A1", string=name)
            contents.write_string(_HEADING_LINE + number, 1, sheet.title)
            worksheet = book.add_worksheet(name)
            worksheet.write_string(0, 0, sheet.title, bold)
            worksheet.write_string(1, 0, sheet.scope)
            _write_table(book, worksheet, sheet.table, sheet.wording)
    return file.getvalue()


def _write_table(book: Any, worksheet: Any, table: Table, wording: Wording) -> None:
    rows = published_rows(table, wording)
    heading_style = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
    columns = [(column, name) for column in [*published_columns(table), _NOTE] for name in column.names]
    for place, (column, name) in enumerate(columns):
        worksheet.write_string(_HEADING_LINE, place, _heading(column, name, wording), heading_style)
        worksheet.set_column(place, place, 30 if name in _WIDE_COLUMNS else 14)
        _write_values(book, worksheet, place, column, rows.select(name, HIDDEN, UNRELIABLE), wording)
    worksheet.freeze_panes(_HEADING_LINE + 1, len(table.strata))
    worksheet.autofilter(_HEADING_LINE, 0, _HEADING_LINE + rows.height, len(columns) - 1)


def _heading(column: Column, name: str, wording: Wording) -> str:
    """`name` is the column's own, or that of one of its limits."""
    limits = dict(zip(column.names[1:], _LIMITS, strict=False))
    qualifier = wording.language(limits[name]) if name in limits else wording.unit(column)
    return ", ".join(filter(None, [wording.heading(column), qualifier]))


def _write_values(book: Any, worksheet: Any, place: int, column: Column, rows: pl.DataFrame, wording: Wording) -> None:
    """`rows` has the values, and then their marks."""
    values = rows.to_series()
    decimals = decimals_of(column) if values.dtype.is_float() else 0
    digits = {"num_format": f"#,##0.{'0' * decimals}".rstrip(".")}
    upright, italic = book.add_format(digits), book.add_format(digits | {"italic": True})
    to_the_right = book.add_format({"align": "right"})
    for line, (value, hidden, unreliable) in enumerate(rows.rows(), _HEADING_LINE + 1):
        if column.name in hidden:
            worksheet.write_string(line, place, HIDDEN_SIGN, to_the_right)
        elif isinstance(value, int | float) and not isinstance(value, bool):
            style = italic if column.name in unreliable else upright
            worksheet.write_number(line, place, value, style if isinstance(column, Count | Value) else None)
        elif value is not None:
            worksheet.write_string(line, place, value if values.name == "note" else wording.name(values.name, value))
