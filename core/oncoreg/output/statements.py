"""Key figures and plain sentences. They are read from protected tables, and say nothing of a hidden value."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from oncoreg.contract.result import Statement, Table
from oncoreg.disclosure.rules import HIDDEN, UNRELIABLE, marked_rows
from oncoreg.output.wording import UNRELIABLE_SIGN, Wording

_MOST_ROWS = 6  # more would be a table


@dataclass(frozen=True)
class KeyFigure:
    caption: str
    unit: str
    numbers: list[tuple[str, str]]  # each with its stratum
    notes: list[str]  # of its rows


def rows_to_state(statement: Statement, table: Table, site: str | None) -> pl.Expr:
    where = pl.lit(True) if statement.where is None else statement.where
    if "site" not in table.strata or statement.compares_sites:
        return where & (site is None)
    sites = table.rows["site"].unique().to_list()
    whole = sites if len(sites) == 1 else list(table.totals.get("site", ()))[-1:]
    return where & pl.col("site").is_in([site] if site else whole)


def key_figure(statement: Statement, table: Table, wording: Wording) -> KeyFigure | None:
    if not statement.figure:
        return None
    # A hidden figure keeps its place, or the others would pass for the whole.
    rows = _rows(statement, table).filter(
        pl.col(statement.figure).is_not_null() | pl.col(HIDDEN).list.contains(statement.figure)
    )
    if rows.is_empty():
        return None
    column = table.column(statement.figure)
    strata = [name for name in table.strata if name == "sex" or rows[name].n_unique() > 1]
    numbers = [
        (
            wording.title(strata, [row[name] for name in strata]),
            (
                f"{wording.number(100 * row[column.name], 1)}%"
                if statement.as_percent and row[column.name] is not None
                else wording.cell(column, row)
            )
            + UNRELIABLE_SIGN * (column.name in row[UNRELIABLE]),
        )
        for row in rows.iter_rows(named=True)
    ]
    notes = _worded(_notes(rows, strata, wording), wording)
    return KeyFigure(wording.language(statement.text), wording.unit(column), numbers, notes)


def notes_of_sentences(statements: Sequence[Statement], tables: Mapping[str, Table], wording: Wording) -> list[str]:
    """Those of the rows that the sentences speak of."""
    notes = []
    for statement in (own for own in statements if not own.figure):
        table = tables[statement.table]
        notes += _notes(_rows(statement, table).drop_nulls(statement.columns), _naming(table), wording)
    return _worded(notes, wording)


def _notes(rows: pl.DataFrame, strata: Sequence[str], wording: Wording) -> list[tuple[str, str | None]]:
    return [(wording.title(strata, [row[name] for name in strata]), row["note"]) for row in rows.iter_rows(named=True)]


def _worded(notes: Sequence[tuple[str, str | None]], wording: Wording) -> list[str]:
    """Each note once. One that is not on every row is led by the strata of those that have it."""
    titles: dict[str, dict[str, None]] = {}
    for title, note in notes:
        if note:
            titles.setdefault(note, {})[title] = None
    every = {title for title, _ in notes}
    return [
        ("" if set(own) == every else f"{'; '.join(own)}: ") + wording.language(note).removesuffix(".") + "."
        for note, own in titles.items()
    ]


def _naming(table: Table) -> list[str]:
    """The strata that name a sentence's row."""
    return [name for name in table.strata if name == "sex" or (name != "site" and table.rows[name].n_unique() > 1)]


def sentences(statements: Sequence[Statement], tables: Mapping[str, Table], wording: Wording) -> list[tuple[str, str]]:
    """Each with its stratum, in the order of the rows."""
    found = [own for statement in statements for own in _sentences(statement, tables[statement.table], wording)]
    return [(stratum, text) for _, stratum, text in sorted(found, key=lambda own: own[0])]


def subject(statements: Sequence[Statement], tables: Mapping[str, Table], wording: Wording) -> str:
    """The site that they speak of."""
    of_sites = [own for own in statements if "site" in tables[own.table].strata and not own.compares_sites]
    return ", ".join(
        {wording.name("site", site): 0 for own in of_sites for site in _rows(own, tables[own.table])["site"]}
    )


def _sentences(statement: Statement, table: Table, wording: Wording) -> Iterator[tuple[int, str, str]]:
    strata = _naming(table)
    rows = _rows(statement, table).drop_nulls(statement.columns)
    if not statement.columns:  # it is said once, after the rest
        yield from [(table.rows.height, "", wording.language.say(statement.text))] * min(rows.height, 1)
        return
    for row in () if statement.figure else rows.iter_rows(named=True):
        values = {}
        for column in map(table.column, statement.columns):
            values[column.name] = wording.cell(column, row)
            interval = f"{wording.level(column, table.confidence)}: {wording.interval(column, row)}"
            values[f"{column.name}_interval"] = interval
        text = wording.language.say(statement.text, **values)
        doubt = UNRELIABLE_SIGN * any(name in row[UNRELIABLE] for name in values)
        yield row["__row"], wording.title(strata, [row[name] for name in strata]), text + doubt


def _rows(statement: Statement, table: Table) -> pl.DataFrame:
    rows = marked_rows(table).with_row_index("__row").filter(True if statement.where is None else statement.where)
    if "sex" in table.strata:
        rows = rows.filter(~pl.col("sex").is_in(["other", "unknown"]))
    return rows if rows.height <= _MOST_ROWS else rows.clear()
