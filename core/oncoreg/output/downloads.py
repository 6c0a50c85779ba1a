"""A report's tables as CSV and as a workbook. They have what the page has, and no more digits, which could give a
hidden count away."""

import io
from collections.abc import Sequence
from datetime import date, datetime, time
from typing import Any

import polars as pl

from oncoreg.contract.columns import Column, Count, Stratum, Value
from oncoreg.contract.result import Table
from oncoreg.disclosure.rules import HIDDEN, UNRELIABLE, marked_rows
from oncoreg.output.export import as_csv
from oncoreg.output.wording import HIDDEN_SIGN, SYMBOLS, Wording
from oncoreg.translation.language import Language

Sheet = tuple[str, str, Table, Wording]  # its title and scope


def published_rows(table: Table, language: Language) -> pl.DataFrame:
    rows, columns = marked_rows(table), _published(table)
    # Python rounds as the page does. polars would take 0.15 up, although it is stored as a little less.
    rounded = [
        pl.Series(name, [value if value is None else round(value, _decimals(own)) for value in rows[name]], pl.Float64)
        for own in columns
        for name in own.names
        if isinstance(own, Count | Value) and rows[name].dtype.is_float()
    ]
    is_published = pl.element().is_in([own.name for own in columns])
    notes = rows["note"].cast(pl.String)
    return rows.with_columns(rounded).select(
        *(name for own in columns for name in own.names if name != "note"),
        pl.col(HIDDEN, UNRELIABLE).list.filter(is_published),
        note=notes.replace({note: language(note) for note in notes.drop_nulls().unique()}),
    )


def table_csv(table: Table, language: Language) -> str:
    """The columns `hidden` and `unreliable` name those of their row that are so."""
    rows = published_rows(table, language).with_columns(pl.col(HIDDEN, UNRELIABLE).list.join(" ").replace("", None))
    names = {mark: mark[2:] for mark in (HIDDEN, UNRELIABLE) if mark[2:] not in rows.columns}
    return as_csv(rows.rename(names))


def workbook(title: str, sheets: Sequence[Sheet], language: Language, made: date) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        book.set_properties({"title": title, "created": datetime.combine(made, time())})
        bold, contents = book.add_format({"bold": True}), book.add_worksheet(language.say("Contents"))
        contents.set_column(0, 0, 14)
        contents.write_string(0, 0, title, bold)
        contents.write_string(1, 0, f"{HIDDEN_SIGN} {language.say(SYMBOLS[HIDDEN_SIGN])}.")
        contents.write_string(2, 0, language.say("Figures in italics are unreliable: they rest on few events."))
        for number, (heading, scope, table, wording) in enumerate(sheets, 1):
            name = language.say("Table {number}", number=number)
            contents.write_url(number + 3, 0, f"internal:'{name}'!A1", string=name)
            contents.write_string(number + 3, 1, heading)
            sheet = book.add_worksheet(name)
            sheet.write_string(0, 0, heading, bold)
            sheet.write_string(1, 0, scope)
            _write_table(book, sheet, table, wording)
    return file.getvalue()


def _write_table(book: Any, sheet: Any, table: Table, wording: Wording) -> None:
    """Text goes only through write_string, which never makes a formula or link of it."""
    language, top = wording.language, 3
    rows = published_rows(table, language)
    head = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
    columns = [(own, name) for own in _published(table) for name in own.names] + [(Column("note"), "note")]
    for place, (column, name) in enumerate(columns):
        is_number, decimals = isinstance(column, Count | Value), _decimals(column) * rows[name].dtype.is_float()
        limit = language.say(("Lower limit", "Upper limit")[column.names.index(name) - 1]) * (name != column.name)
        heading = ", ".join(filter(None, [wording.heading(column), limit or wording.unit(column)]))
        sheet.write_string(top, place, heading, head)
        sheet.set_column(place, place, 30 if name in ("site", "region", "note") else 14)
        digits = {"num_format": f"#,##0.{'0' * decimals}".rstrip(".")}
        styles = [book.add_format(digits), book.add_format(digits | {"italic": True})]
        right = book.add_format({"align": "right"})
        for line, (value, hidden, unreliable) in enumerate(rows.select(name, HIDDEN, UNRELIABLE).rows(), top + 1):
            if column.name in hidden:
                sheet.write_string(line, place, HIDDEN_SIGN, right)
            elif isinstance(value, int | float) and not isinstance(value, bool):
                sheet.write_number(line, place, value, styles[column.name in unreliable] if is_number else None)
            elif value is not None:
                sheet.write_string(line, place, value if name == "note" else wording.name(name, value))
    sheet.freeze_panes(top + 1, len(table.strata))
    sheet.autofilter(top, 0, top + rows.height, len(columns) - 1)


def _published(table: Table) -> list[Column]:
    return [column for column in table.columns if column.shown or isinstance(column, Stratum)]


def _decimals(column: Column) -> int:
    return column.decimals if isinstance(column, Count | Value) else 0
