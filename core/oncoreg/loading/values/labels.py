"""Free labels, and fields with a few fixed values."""

import unicodedata
from collections.abc import Callable, Mapping

import polars as pl

from oncoreg.loading.values.column import Column, Parser, as_text
from oncoreg.messages import detail, listed, message
from oncoreg.vocabulary import icd, icdo, rejections
from oncoreg.vocabulary.words import YES_NO_WORDS, folded


def tidy(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.split()))


def one_spelling(column: Column) -> Callable[[str], str]:
    """Labels that differ only in case or accents are one: as the store spells it, or else as most rows do."""
    rarest_first = column.distinct.sort("rows", "text", descending=[False, True])["text"]
    spellings = {folded(text): tidy(text) for text in (*rarest_first, *column.stored_spellings)}  # the last one wins
    if changed := sorted({tidy(text) for text in rarest_first} - set(spellings.values())):
        pairs = [message("{spelling} as {kept}", spelling=text, kept=spellings[folded(text)]) for text in changed]
        column.add_note(
            detail(
                "spellings-joined",
                "Spellings of {field} were joined: {pairs}.",
                field=column.field,
                pairs=listed(pairs, 4),
            )
        )
    return lambda text: spellings[folded(text)]


def label(column: Column) -> pl.DataFrame:
    return as_text(column, one_spelling(column))


def category(column: Column) -> pl.DataFrame:
    """A label that a program may have written as a number: 2.0 is 2."""
    spelling = one_spelling(column)

    def parse(text: str) -> str:
        is_whole_number = text[:-2].isdigit() and text.endswith((".0", ",0"))
        return text[:-2] if is_whole_number else spelling(text)

    return as_text(column, parse)


def plain(column: Column) -> pl.DataFrame:
    return as_text(column, tidy)


def meaning_of(text: str, words: Mapping[str, str]) -> str:
    """01 and 1.0 are the code 1."""
    bare = folded(text).removesuffix(".0").lstrip("0") or "0"
    if bare not in words:
        raise ValueError(rejections.not_one_of(words.values()))
    return words[bare]


def meaning_if_known(text: str, words: Mapping[str, str]) -> str | None:
    meaning = meaning_of(text, words)
    return None if meaning == "unknown" else meaning


def one_of(words: Mapping[str, str]) -> Parser:
    return lambda column: as_text(column, lambda text: meaning_if_known(text, words))


def yes_or_no(column: Column) -> pl.DataFrame:
    return as_text(column, lambda text: meaning_of(text, YES_NO_WORDS)).with_columns(pl.col(column.field) == "yes")


def code_ranges(column: Column) -> pl.DataFrame:
    def parse(text: str) -> str:
        if not icd.parse_codes(text):
            raise ValueError(rejections.NOT_A_LIST_OF_CODES)
        return tidy(text)

    return as_text(column, parse)


def morphologies(column: Column) -> pl.DataFrame:
    def parse(text: str) -> str | None:
        try:
            return tidy(text) if icdo.numbers(text) else None
        except ValueError:
            raise ValueError(rejections.NOT_A_LIST_OF_MORPHOLOGIES) from None

    return as_text(column, parse)
