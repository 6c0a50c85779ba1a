"""Notes in the rows of a polars table. A cell has a line of JSON for each note, and is empty if there is none."""

import json
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import polars as pl

from oncoreg.messages.notes import Note
from oncoreg.messages.templates import Message, joined

ROW_NOTES = "row_notes"  # the column that a method fills
DATA_NOTES = "data_notes"  # the column that the registry hands out


def row_notes(*parts: Note | str | pl.Expr, **values: str | pl.Expr) -> pl.Expr:
    """The column `row_notes`, from notes and from columns or expressions that hold notes. Any may be empty.

    A note for some rows is `pl.when(test).then(row_notes(note))`. `values` name the columns that fill its
    placeholders row by row, as in `row_notes(note, ages="age_label")`; a row that lacks one does not get the note.
    """
    cells = [_as_cell(part, values) if isinstance(part, Note) else part for part in parts]
    together = pl.concat_str(cells or [pl.lit("")], separator="\n", ignore_nulls=True)
    return pl.when(together != "").then(together).alias(ROW_NOTES)


def without_notes(column: str, *codes: str) -> pl.Expr:
    """A column of notes, less those with these codes."""
    is_kept = ~pl.element().str.json_path_match("$.note.code").is_in(codes)
    kept = pl.col(column).str.split("\n").list.filter(is_kept).list.join("\n")
    return pl.when(kept != "").then(kept)


def quoted_notes(column: str) -> pl.Expr:
    """A column of notes as a value for `row_notes`, so that one note can quote others."""
    return pl.when(pl.col(column).is_not_null()).then(pl.struct(quoted=pl.col(column)))


def encode_notes(notes: Iterable[Note]) -> str | None:
    """The cell of a row that is put together in Python."""
    return "\n".join(f'{{"note":{_as_json(note)}}}' for note in notes) or None


def decode_notes(cell: str | None) -> list[Note]:
    """Each note of a cell, once."""
    by_text: dict[str, Note] = {}
    for note in map(_decoded_line, cell.split("\n") if cell else []):
        if (same := by_text.get(note)) is not None:
            columns = dict.fromkeys([*same.columns, *note.columns]) if same.columns and note.columns else {}
            note = same.about(*columns)
        by_text[note] = note
    return list(by_text.values())


def english_of(cell: str) -> str:
    return ". ".join(decode_notes(cell))


def as_english(cells: pl.Series) -> pl.Series:
    """The column `note`. Few cells differ, so each is decoded once."""
    cells = cells.cast(pl.String)
    return cells.replace({cell: english_of(cell) for cell in cells.drop_nulls().unique()})


def _as_cell(note: Note, values: dict[str, str | pl.Expr]) -> pl.Expr:
    if not values:
        return pl.lit(encode_notes([note]), pl.String)
    columns = [(pl.col(value) if isinstance(value, str) else value).alias(name) for name, value in values.items()]
    has_values = pl.all_horizontal(column.is_not_null() for column in columns)
    start = pl.lit(f'{{"note":{_as_json(note)},"values":')
    return pl.when(has_values).then(pl.concat_str(start, pl.struct(columns).struct.json_encode(), pl.lit("}")))


def _as_json(note: Note) -> str:
    if not isinstance(note, Note):
        raise TypeError(f"'{note}' is not a note. Make it with reason(), caution() or detail()")
    return json.dumps(as_data(note), separators=(",", ":"))


def as_data(value: object) -> object:
    """A message or one of its values, as JSON holds it."""
    if isinstance(value, Note):
        parts = {"statement": as_data(value.statement), "advice": as_data(value.advice)}
        return {"code": value.code, "weight": value.weight, "columns": value.columns, **parts}
    if isinstance(value, Message):
        values = {name: as_data(inner) for name, inner in value.values.items()}
        return {"template": value.template, "values": values, "plural": value.plural_template, "term": value.is_term}
    return value


def from_data(data: Any) -> Any:
    if not isinstance(data, dict):
        return data
    if "quoted" in data:
        return joined(decode_notes(data["quoted"]), ". ")
    if "weight" in data:
        statement, advice = from_data(data["statement"]), from_data(data["advice"])
        return Note(data["code"], data["weight"], statement, data["columns"], advice)
    values = {name: from_data(inner) for name, inner in data["values"].items()}
    return Message(data["template"], values, data["plural"], data["term"])


@lru_cache(maxsize=4096)
def _decoded_line(line: str) -> Note:
    if not line.startswith('{"note":'):
        raise ValueError(f"'{line}' is plain text among a row's notes. Add it with row_notes(caution(...))")
    entry = json.loads(line)
    note: Note = from_data(entry["note"])
    return note.filled(**{name: from_data(value) for name, value in entry.get("values", {}).items()})
