"""Free labels, and fields with a few fixed values."""

import unicodedata
from collections.abc import Callable, Mapping

import polars as pl

from oncoreg.loading.values.column import Column, Parser, as_text
from oncoreg.messages import listed
from oncoreg.vocabulary import icd, icdo
from oncoreg.vocabulary.words import SEX_WORDS, YES_NO_WORDS, folded


def tidy(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.split()))


def one_spelling(column: Column) -> Callable[[str], str]:
    """Labels that differ only in case or accents are one: as the store spells it, or else as most rows do."""
    by_use = column.distinct.sort("rows", "text", descending=[False, True])["text"]
    spellings = {folded(text): tidy(text) for text in (*by_use, *column.known)}
    if changed := sorted({tidy(text) for text in by_use} - set(spellings.values())):
        pairs = (f"{text} as {spellings[folded(text)]}" for text in changed)
        column.context.notes.append(f"Spellings of {column.field} were joined: {listed(pairs, 4)}.")
    return lambda text: spellings[folded(text)]


def label(column: Column) -> pl.DataFrame:
    return as_text(column, one_spelling(column))


def category(column: Column) -> pl.DataFrame:
    """A label that a program may have written as a number: 2.0 is 2."""
    spelling = one_spelling(column)
    return as_text(
        column, lambda text: text[:-2] if text[:-2].isdigit() and text[-2:] in (".0", ",0") else spelling(text)
    )


def plain(column: Column) -> pl.DataFrame:
    return as_text(column, tidy)


def word(text: str, words: Mapping[str, str]) -> str:
    if meant := words.get(folded(text).removesuffix(".0").lstrip("0") or "0"):
        return meant
    raise ValueError(f"not one of {listed(dict.fromkeys(words.values()))}")


def one_of(words: Mapping[str, str]) -> Parser:
    return lambda column: as_text(column, lambda text: None if (meant := word(text, words)) == "unknown" else meant)


def sex(column: Column) -> pl.DataFrame:
    spelt = {folded(text): text for text in column.texts}
    words = dict(SEX_WORDS)
    if "m" in spelt:
        others = {SEX_WORDS.get(text) for text in spelt} & {"male", "female"}
        if len(others) != 1:
            raise column.question(
                spelt["m"], "may be male or mujer. Say which, with --code sex:M=male or --code sex:M=female."
            )
        words["m"] = "male" if others == {"female"} else "female"
        if words["m"] == "female":
            column.context.notes.append("Sex M was read as female (mujer), since the men have another code.")
    if "d" in spelt and spelt.keys() & {"w", "f"}:  # in German it is 'divers'
        del words["d"]
    return as_text(column, lambda text: word(text, words))


def yes_or_no(column: Column) -> pl.DataFrame:
    return as_text(column, lambda text: word(text, YES_NO_WORDS)).with_columns(pl.col(column.field) == "yes")


def code_ranges(column: Column) -> pl.DataFrame:
    return as_text(column, lambda text: tidy(text) if icd.codes(text) else None)


def morphologies(column: Column) -> pl.DataFrame:
    return as_text(column, lambda text: tidy(text) if icdo.numbers(text) else None)
