"""What a parser is given, and the ways to run one over a column's texts."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import polars as pl
from polars._typing import PolarsDataType

from oncoreg.loading.kinds import Kind
from oncoreg.loading.mapping import Mapping
from oncoreg.messages import Message, Note, message


@dataclass
class Context:
    """What is known of a file while its columns are parsed, and what has been inferred."""

    place: str
    kind: Kind
    mapping: Mapping
    is_records: bool
    is_typed: bool
    has_birth_dates: bool
    has_status: bool
    notes: list[Note]
    inferred: dict[str, object]  # as options, for a saved mapping
    heading_languages: list[set[str]]  # for each heading of the file


@dataclass
class Column:
    field: str
    distinct: pl.DataFrame  # `text`, never blank; in how many `rows`; the `line` of the first
    context: Context
    stored_spellings: list[str] = dataclasses.field(default_factory=list)
    heading_languages: set[str] = dataclasses.field(default_factory=set)  # those that have its heading

    @property
    def texts(self) -> pl.Series:
        return self.distinct["text"]

    @property
    def mapping(self) -> Mapping:
        return self.context.mapping

    def add_note(self, note: Note) -> None:
        self.context.notes.append(note)

    def place_of(self, text: str) -> Message:
        """The file, and the first line that has this text."""
        return message(
            "{place}, line {line}", place=self.context.place, line=self.distinct.filter(text=text)["line"].min()
        )


Parser = Callable[[Column], pl.DataFrame]


def one_by_one(column: Column, parse: Callable[[str], tuple[object, ...]], **schema: PolarsDataType) -> pl.DataFrame:
    """`parse` gives a value for each column of the schema, or raises a ValueError with the reason for rejection."""

    def attempt(text: str) -> tuple[object, ...]:
        try:
            return (*parse(text), None)
        except ValueError as problem:
            return (*(None for _ in schema), str(problem))

    return pl.DataFrame(map(attempt, column.texts), schema={**schema, "problem": pl.String}, orient="row")


def as_text(column: Column, parse: Callable[[str], str | None]) -> pl.DataFrame:
    """For a field that is stored as one column of text."""
    return one_by_one(column, lambda text: (parse(text),), **{column.field: pl.String})
