"""A table for programs, unrounded: as CSV or JSON."""

import json
import re
from typing import Any

import polars as pl

from oncoreg.contract.result import Table
from oncoreg.messages import Note

FORMATS = ("table", "csv", "json", "sart")
_FORMULA_START = r"^([=+\-@\t\r])"


def as_csv(rows: pl.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    safe_rows = rows.with_columns(pl.col(pl.String).str.replace(_FORMULA_START, "'$1"))
    return safe_rows.rename(lambda name: re.sub(_FORMULA_START, r"'\1", name)).write_csv()


def as_json(rows: pl.DataFrame) -> str:
    return _json_text(_records(rows))


def table_as_json(table: Table) -> str:
    """Beside its `note`, a row has the same `notes` as data."""
    records = _records(table.rows)
    if "note" in table.rows.columns:
        for record in records:
            record.setdefault("notes", [note_as_record(note) for note in table.notes_behind(record["note"])])
    return _json_text(records)


def note_as_record(note: Note) -> dict[str, object]:
    return {"code": note.code, "weight": note.weight, "columns": list(note.columns), "text": str(note)}


def _records(rows: pl.DataFrame) -> list[dict[str, Any]]:
    """JSON has no infinity."""
    numbers = pl.col(pl.Float64)
    return rows.with_columns(pl.when(numbers.is_finite()).then(numbers)).to_dicts()


def _json_text(records: list[dict[str, Any]]) -> str:
    return json.dumps(records, ensure_ascii=False, indent=1, default=str) + "\n"
