"""Parsers for the values of one column.

A parser is given each distinct text once. It returns the stored columns, and a `problem` for a text
that it cannot read.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

import polars as pl
from polars._typing import PolarsDataType

from oncoreg.errors import listed
from oncoreg.loading import mapping
from oncoreg.vocabulary import icd
from oncoreg.vocabulary.spans import ALL_AGES, OLDEST, Ages, Years
from oncoreg.vocabulary.words import folded


@dataclass
class Column:
    """A column's distinct texts, none of them blank, and what is known about them."""

    field: str
    texts: pl.Series
    mapping: mapping.Mapping
    is_records: bool
    notes: list[str]


Parser = Callable[[Column], pl.DataFrame]


def one_by_one(column: Column, parse: Callable[[str], tuple[object, ...]], **schema: PolarsDataType) -> pl.DataFrame:
    def attempt(text: str) -> tuple[object, ...]:
        try:
            return (*parse(text), None)
        except ValueError as problem:
            return (*(None for _ in schema), str(problem))

    return pl.DataFrame(map(attempt, column.texts), schema={**schema, "problem": pl.String}, orient="row")


def _as_text(column: Column, parse: Callable[[str], str]) -> pl.DataFrame:
    return one_by_one(column, lambda text: (parse(text),), **{column.field: pl.String})


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.split()))


def label(column: Column) -> pl.DataFrame:
    return _as_text(column, _tidy)


def site(column: Column) -> pl.DataFrame:
    return _as_text(column, lambda text: icd.normal_code(text) or _tidy(text))


def code_ranges(column: Column) -> pl.DataFrame:
    return _as_text(column, lambda text: _tidy(text) if icd.codes(text) else "")


def one_of(words: Mapping[str, str]) -> Parser:
    def parse(text: str) -> str:
        if meant := words.get(folded(text)):
            return meant
        raise ValueError(f"not one of {listed(dict.fromkeys(words.values()))}")

    return lambda column: _as_text(column, parse)


def yes_or_no(column: Column) -> pl.DataFrame:
    def parse(text: str) -> tuple[bool]:
        if folded(text) not in ("yes", "true", "1", "no", "false", "0"):
            raise ValueError("not yes or no")
        return (folded(text) in ("yes", "true", "1"),)

    return one_by_one(column, parse, **{column.field: pl.Boolean})


def number(most: float = float("inf")) -> Parser:
    def parse(column: Column) -> pl.DataFrame:
        value = pl.col(column.field)
        problem = (
            pl.when(value.is_null() | ~value.is_finite())
            .then(pl.lit("not a number"))
            .when(value < 0)
            .then(pl.lit("negative"))
            .when(value > most)
            .then(pl.lit(f"above {most:g}"))
        )
        return column.texts.cast(pl.Float64, strict=False).to_frame(column.field).with_columns(problem=problem)

    return parse


def year(column: Column) -> pl.DataFrame:
    def parse(text: str) -> tuple[int, int]:
        try:
            years = Years.parse(text.removesuffix(".0"))
        except ValueError:
            raise ValueError("not a year such as 2011, or a period such as 2007-2011") from None
        return years.first, years.last

    return one_by_one(column, parse, year=pl.Int32, year_to=pl.Int32)


def day(column: Column) -> pl.DataFrame:
    def parse(text: str) -> tuple[date]:
        try:
            return (date.fromisoformat(text.removesuffix(" 00:00:00")),)
        except ValueError:
            raise ValueError("not a date such as 2020-04-03") from None

    return one_by_one(column, parse, **{column.field: pl.Date})


def age(column: Column) -> pl.DataFrame:
    """A bare number is a record's age. In other files it is a lower bound, and gets no `age_to` yet."""

    def parse(text: str) -> tuple[int | None, int | None]:
        if folded(text) == "unknown":
            return None, None
        if folded(text) == "all":
            return ALL_AGES.first, ALL_AGES.last
        if re.fullmatch(r"\d+(\.\d+)?" if column.is_records else r"\d+(\.0+)?", text):
            years = int(float(text))
            if column.mapping.ages_as == "index":
                return _indexed_group(years)
            if years >= OLDEST:
                raise ValueError("too high for an age")
            return years, years if column.is_records else None
        try:
            ages = Ages.parse(text)
        except ValueError:
            raise ValueError("not an age such as 63, 60-64, 85+, unknown or all") from None
        return ages.first, ages.last

    return one_by_one(column, parse, age_from=pl.Int32, age_to=pl.Int32)


def _indexed_group(index: int) -> tuple[int | None, int | None]:
    if not 1 <= index <= 19:
        raise ValueError("not a group number from 1 to 19")
    return (None, None) if index == 19 else (5 * index - 5, OLDEST if index == 18 else 5 * index - 1)
