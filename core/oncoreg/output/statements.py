"""Key figures and plain sentences. They are read from protected tables, and say nothing of a hidden value."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import polars as pl

from oncoreg.contract.result import Statement, Table
from oncoreg.disclosure.rules import HIDDEN, UNRELIABLE, marked_rows
from oncoreg.output.wording import UNRELIABLE_SIGN, Wording

_MOST_ROWS = 6  # more would be a table

Row = Mapping[str, Any]


class Stated(NamedTuple):
    """A number, sentence or note, and the title of the stratum that it is of."""

    stratum: str
    text: str


@dataclass(frozen=True)
class KeyFigure:
    caption: str
    unit: str
    numbers: list[Stated]
    notes: list[str]  # the reasons and cautions that concern them


def key_figure(statement: Statement, table: Table, wording: Wording) -> KeyFigure | None:
    if not statement.figure:
        return None
    column = table.column(statement.figure)
    # A hidden figure keeps its place, or the others would pass for the whole.
    is_hidden = pl.col(HIDDEN).list.contains(column.name)
    rows = _stated_rows(statement, table).filter(pl.col(column.name).is_not_null() | is_hidden)
    if rows.is_empty():
        return None
    strata = [name for name in table.strata if name == "sex" or rows[name].n_unique() > 1]
    numbers, notes = [], []
    for row in rows.iter_rows(named=True):
        if statement.as_percent and row[column.name] is not None:
            number = f"{wording.number(100 * row[column.name], 1)}%"
        else:
            number = wording.cell(column, row)
        stratum = wording.row_title(strata, row)
        numbers.append(Stated(stratum, number + _sign_of_doubt(statement, row)))
        notes.append(Stated(stratum, _cautions(statement, table, row, wording)))
    return KeyFigure(wording.language(statement.text), wording.unit(column), numbers, _each_once(notes))


def sentences(statements: Sequence[Statement], tables: Mapping[str, Table], wording: Wording) -> list[Stated]:
    """In the order of the rows, so that all that is said of one stratum stands together."""
    by_row = [
        numbered
        for statement in statements
        if not statement.figure
        for numbered in _sentences_by_row(statement, tables[statement.table], wording)
    ]
    return [sentence for _, sentence in sorted(by_row, key=lambda numbered: numbered[0])]


def notes_of_sentences(statements: Sequence[Statement], tables: Mapping[str, Table], wording: Wording) -> list[str]:
    notes = []
    for statement in statements:
        if statement.figure:
            continue
        table = tables[statement.table]
        for row in _stated_rows(statement, table).drop_nulls(statement.columns).iter_rows(named=True):
            notes.append(
                Stated(wording.row_title(_naming_strata(table), row), _cautions(statement, table, row, wording))
            )
    return _each_once(notes)


def stated_sites(statements: Sequence[Statement], tables: Mapping[str, Table]) -> list[str]:
    """The sites that they speak of."""
    sites: list[str] = []
    for statement in statements:
        table = tables[statement.table]
        if "site" in table.strata and not statement.compares_sites:
            sites += _stated_rows(statement, table)["site"].to_list()
    return list(dict.fromkeys(sites))


def _sentences_by_row(statement: Statement, table: Table, wording: Wording) -> Iterator[tuple[int, Stated]]:
    rows = _stated_rows(statement, table).drop_nulls(statement.columns)
    if not statement.columns:  # it is said once, after the rest
        if rows.height:
            yield table.rows.height, Stated("", wording.language(statement.text))
        return
    for row in rows.iter_rows(named=True):
        values = {}
        for column in map(table.column, statement.columns):
            heading = wording.interval_heading(column, table.confidence)
            values[column.name] = wording.cell(column, row)
            values[f"{column.name}_interval"] = f"{heading}: {wording.interval(column, row)}"
        text = wording.language.say(statement.text, **values) + _sign_of_doubt(statement, row)
        yield row["__row"], Stated(wording.row_title(_naming_strata(table), row), text)


def _sign_of_doubt(statement: Statement, row: Row) -> str:
    return UNRELIABLE_SIGN if set(statement.columns) & set(row[UNRELIABLE]) else ""


def _cautions(statement: Statement, table: Table, row: Row, wording: Wording) -> str:
    """The row's notes on the columns that are stated. Details of method stay under the table."""
    stated_columns = [name for column in statement.columns for name in table.column(column).names]
    return wording.row_notes(
        note
        for note in table.notes_behind(row["note"])
        if note.weight != "detail" and (not note.columns or any(map(note.concerns, stated_columns)))
    )


def _each_once(notes: Sequence[Stated]) -> list[str]:
    """A note that is not on every row is led by the strata of those that have it."""
    all_strata = {note.stratum for note in notes}
    texts = []
    for text in dict.fromkeys(note.text for note in notes if note.text):
        strata = dict.fromkeys(note.stratum for note in notes if note.text == text)
        sentence = text if text.endswith(".") else f"{text}."
        texts.append(sentence if set(strata) == all_strata else f"{'; '.join(strata)}: {sentence}")
    return texts


def _naming_strata(table: Table) -> list[str]:
    """Those that name a sentence's row."""
    return [name for name in table.strata if name == "sex" or (name != "site" and table.rows[name].n_unique() > 1)]


def _stated_rows(statement: Statement, table: Table) -> pl.DataFrame:
    rows = marked_rows(table).with_row_index("__row")
    if statement.where is not None:
        rows = rows.filter(statement.where)
    if "sex" in table.strata:
        rows = rows.filter(~pl.col("sex").is_in(["other", "unknown"]))
    return rows if rows.height <= _MOST_ROWS else rows.clear()
