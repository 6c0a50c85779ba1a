import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import polars as pl
from polars._typing import PolarsDataType

from oncoreg.errors import OncoregError
from oncoreg.loading.mapping import Mapping

# Problems that are no fault of the file: such rows are set aside, and the load goes on.
A_TOTAL, NO_VALUE, NOT_A_NEOPLASM = "a total of other rows", "missing", "not a neoplasm"
HARMLESS = (A_TOTAL, NO_VALUE, NOT_A_NEOPLASM)


@dataclass
class Context:
    """What is known of a file while its columns are parsed, and what has been inferred."""

    place: str
    kind: str
    mapping: Mapping
    is_records: bool
    is_typed: bool = False
    has_birth_dates: bool = False
    has_status: bool = False
    notes: list[str] = dataclasses.field(default_factory=list)
    inferred: dict[str, object] = dataclasses.field(default_factory=dict)  # as options, for a saved mapping


@dataclass
class Column:
    field: str
    distinct: pl.DataFrame  # `text`, never blank; in how many `rows`; the `line` of the first
    context: Context
    known: list[str] = dataclasses.field(default_factory=list)  # the store's own spellings

    @property
    def texts(self) -> pl.Series:
        return self.distinct["text"]

    @property
    def mapping(self) -> Mapping:
        return self.context.mapping

    def question(self, text: str, doubt: str) -> OncoregError:
        line = self.distinct.filter(text=text)["line"].min()
        return OncoregError(f"{self.context.place}, line {line!s}: {self.field} '{text}' {doubt}")


Parser = Callable[[Column], pl.DataFrame]


def one_by_one(column: Column, parse: Callable[[str], tuple[object, ...]], **schema: PolarsDataType) -> pl.DataFrame:
    def attempt(text: str) -> tuple[object, ...]:
        try:
            return (*parse(text), None)
        except ValueError as problem:
            return (*(None for _ in schema), str(problem))

    return pl.DataFrame(map(attempt, column.texts), schema={**schema, "problem": pl.String}, orient="row")


def as_text(column: Column, parse: Callable[[str], str | None]) -> pl.DataFrame:
    return one_by_one(column, lambda text: (parse(text),), **{column.field: pl.String})
