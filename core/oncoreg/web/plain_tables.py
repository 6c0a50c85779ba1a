"""The rows of a file, of findings or of rejections, as text for a page. The results of methods do not come this way."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from oncoreg import Message, message
from oncoreg.translation.language import Language
from oncoreg.vocabulary.labels import LEVELS

# Any other column is a field of a file, and has that field's label.
_HEADINGS = {
    "file": message("File"),
    "line": message("Line number"),
    "field": message("Field"),
    "value": message("Value"),
    "reason": message("Reason"),
    "severity": message("Severity"),
    "message": message("Message"),
    "findings": message("Findings"),
}
_COLUMNS_OF_WORDS = ("sex", "status", "severity")


@dataclass(frozen=True)
class PlainTable:
    headings: list[str]
    rows: list[list[str]]


def as_written(rows: pl.DataFrame) -> PlainTable:
    return PlainTable(rows.columns, [[_as_text(value) for value in row] for row in rows.rows()])


def for_reader(rows: pl.DataFrame, language: Language, messages: Iterable[Message] = ()) -> PlainTable:
    """With its headings and the program's own words translated. A cell may be the English of one of `messages`."""
    by_english = {str(text): text for text in messages}

    def heading(column: str) -> str:
        return language(_HEADINGS[column]) if column in _HEADINGS else language.label(column)

    def cell(column: str, value: object) -> str:
        text = _as_text(value)
        if column in _COLUMNS_OF_WORDS and text in LEVELS:
            return language(text)
        return language(by_english.get(text, text)) if column == "message" else text

    cells = [[cell(column, value) for column, value in row.items()] for row in rows.to_dicts()]
    return PlainTable([heading(column) for column in rows.columns], cells)


def _as_text(value: object) -> str:
    if value is None:
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
