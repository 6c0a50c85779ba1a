"""Keeps plugins' plain strings and users' CSV translations working. Nothing that is bundled needs this module.

Finished English has no template, so here it is cut into sentences, which are matched against patterns. A CSV file has
a column `en` and one for each other language. In it `{name}` stands for any text, and `{n}`, `{n2}` and so on only for
numbers, such as 2.5 or 1990-1992, 1995.
"""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from pathlib import Path

import polars as pl

from oncoreg.errors import mistake
from oncoreg.messages import listed, message
from oncoreg.messages.templates import PLACEHOLDER
from oncoreg.translation.capitals import cased_as, with_other_case
from oncoreg.translation.catalogues import Entry, EntryKey
from oncoreg.vocabulary.labels import STRATA
from oncoreg.vocabulary.toml_files import read_text

_NAME = re.compile(r"\{(\w+)\}")
_NUMBER = re.compile(r"[-−]?\d+(,\d{3})*(\.\d+)?")
_NUMBERS = re.compile(r"[-−]?\d(?:[-–+\d., ]*[+\d])?")
_SENTENCE_END = re.compile(r"(?<=[.?]) (?![a-z(](?!\S*\.\w))")  # only a file's name starts one in lower case
_PROSE = re.compile(r" [a-z]|^[a-z]+ ")  # several words, not all of which are names
_FEWEST_TELLING_WORDS = 4
_MOST_PIECES = 4  # that full stops may cut one sentence into


def join_notes(*notes: str | pl.Expr) -> pl.Expr:
    """One `note` of plain text from several columns or expressions, any of which may be empty."""
    together = pl.concat_str(notes, separator=". ", ignore_nulls=True)
    return pl.when(together != "").then(together).alias("note")


def without_advice(note: str) -> str:
    """Less the sentences on flags and commands that may follow its first."""
    first, *rest = re.split(r"(?<=\.) ", note)
    return " ".join([first, *(sentence for sentence in rest if not re.search(r"--\w|'oncoreg |\.duckdb", sentence))])


def read_csv_translations(path: Path) -> dict[str, dict[str, str]]:
    """For each language of the file, the translation of each English text."""
    text = read_text(path, message("Correct the path of the translations."))
    text = re.sub(r"\A(sep=.)?\s*", "", text.replace("\xa0", " "))  # a spreadsheet may add these
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    languages = [code.strip().lower() for code in next(reader, [])]
    if "en" not in languages:
        raise mistake(
            "translations-without-english",
            "{path} has no column 'en'. Its first line must name the languages, as in en,es,ca.",
            path=path,
        )
    by_language: dict[str, dict[str, str]] = {code: {} for code in languages}
    for cells in reader:
        row = dict(zip(languages, map(str.strip, cells), strict=False))
        _check_placeholders(row, path, reader.line_num)
        for code, translation in row.items():
            if translation and row.get("en"):
                by_language[code][row["en"]] = translation
    return by_language


def _check_placeholders(row: dict[str, str], path: Path, line: int) -> None:
    names = _NAME.findall(row.get("en", ""))
    unknown = set(_NAME.findall(" ".join(row.values()))) - set(names)
    if faulty := unknown | {name for name in names if names.count(name) > 1 or not name.isidentifier()}:
        raise mistake(
            "faulty-placeholder",
            "{path}, line {line}: the English text must have each placeholder once, named by a word. Correct {names}.",
            path=path,
            line=line,
            names=listed(sorted(faulty)),
        )


class PlainTranslator:
    """The catalogues' entries serve as patterns too, since a plugin's text may quote the registry's notes."""

    def __init__(
        self, csv_rows: Mapping[str, str], entries: Mapping[EntryKey, Entry], digits: Callable[[str], str]
    ) -> None:
        self._csv_rows, self._digits = csv_rows, digits
        from_catalogues = {english: text for english, text in _as_rows(entries) if english not in csv_rows}
        self._rows = {**csv_rows, **from_catalogues}
        self._translated: dict[str, str] = {}

    def translate(self, text: str) -> str:
        """Sentences, or the parts of a scope. What no row fits stays as it is."""
        if text not in self._translated:
            parts = [text] if text.endswith(".") else text.split(" · ")  # a sentence may quote a scope
            self._translated[text] = " · ".join(" ".join(self._sentences(part)) for part in parts)
        return self._translated[text]

    def has_csv_row_for(self, text: str) -> bool:
        """Whether a user's row fits one of its sentences at least as well as any entry of a catalogue."""
        for sentence in {text, *_SENTENCE_END.split(text)}:
            bare = sentence.removesuffix(".")
            if sentence in self._csv_rows or bare in self._csv_rows:
                return True
            if bare in self._rows or not any(pattern.fullmatch(bare) for pattern in self._csv_patterns):
                continue
            if next(english for english, pattern in self._patterns if pattern.fullmatch(bare)) in self._csv_rows:
                return True
        return False

    @cached_property
    def _csv_patterns(self) -> list[re.Pattern[str]]:
        return [_pattern(english) for english in self._csv_rows if _NAME.search(english)]

    @cached_property
    def _patterns(self) -> list[tuple[str, re.Pattern[str]]]:
        """Those with the most words of their own come first."""
        with_placeholders = sorted(filter(_NAME.search, self._rows), key=lambda row: -len(_NAME.sub("", row)))
        return [(english, _pattern(english)) for english in with_placeholders]

    def _sentences(self, text: str) -> Iterator[str]:
        pieces = _SENTENCE_END.split(text)
        while pieces:
            translation, length = self._first_sentence(pieces)
            yield translation
            pieces = pieces[length:]

    def _first_sentence(self, pieces: list[str]) -> tuple[str, int]:
        """Its translation, and how many pieces it takes: a full stop may also end an abbreviation."""
        for length in range(1, min(len(pieces), _MOST_PIECES) + 1):
            sentence = " ".join(pieces[:length])
            bare = sentence.removesuffix(".")
            if sentence in self._rows:
                return self._rows[sentence], length
            if translation := self._phrase(bare):
                return translation + sentence[len(bare) :], length
        bare = pieces[0].removesuffix(".")
        return self._value(bare) + pieces[0][len(bare) :], 1

    def _word(self, text: str) -> str | None:
        if text in self._rows:
            return self._rows[text]
        translation = self._rows.get(with_other_case(text))
        return translation and cased_as(text, translation)

    def _phrase(self, text: str) -> str | None:
        if translation := self._word(text):
            return translation
        for english, pattern in self._patterns:
            match = pattern.fullmatch(text) or pattern.fullmatch(with_other_case(text))
            if match and not self._fits_by_chance(english, match):
                translation = self._filled(self._rows[english], match)
                return translation if match.string == text else cased_as(text, translation)
        return None

    def _fits_by_chance(self, english: str, match: re.Match[str]) -> bool:
        """An entry such as "{kind} for {years}" fits much English that it was never meant for."""
        if english in self._csv_rows or len(_NAME.sub("", english).split()) >= _FEWEST_TELLING_WORDS:
            return False
        return any(_PROSE.search(value) and self._value(value) == value for value in match.groups())

    def _filled(self, translation: str, match: re.Match[str]) -> str:
        values = {name: self._value(value) for name, value in match.groupdict().items()}
        return _NAME.sub(lambda placeholder: values[placeholder[1]], translation)

    def _value(self, text: str) -> str:
        """What stands for a placeholder: a number, a phrase, a list of such, or a name."""
        if _NUMBERS.fullmatch(text):
            return _NUMBER.sub(lambda number: self._digits(number[0]), text)
        separator = next((mark for mark in (" · ", "; ", ", ") if mark in text), None)
        may_be_one_phrase = separator in (", ", None)
        if translation := self._phrase(text) if may_be_one_phrase else self._word(text):
            return translation
        if separator:
            return separator.join(map(self._value, text.split(separator)))
        covariate, _, level = text.partition(" ")  # a scope's filter, such as "stage unknown"
        if covariate.islower() and covariate.capitalize() in STRATA and level and " " not in level:
            return f"{self._word(covariate) or covariate} {self._value(level)}"
        return text


def _as_rows(entries: Mapping[EntryKey, Entry]) -> Iterator[tuple[str, str]]:
    """As a CSV file would have them: a row for each sentence, without its final stop or any format."""
    for (context, english), entry in entries.items():
        pairs = [] if context else [(english, entry.template(1))]
        if entry.english_plural:
            pairs.append((entry.english_plural, entry.template(2)))
        for pair in pairs:
            originals, translations = (_SENTENCE_END.split(_without_formats(text, pair[0])) for text in pair)
            if len(originals) != len(translations):
                originals, translations = [" ".join(originals)], [" ".join(translations)]
            for original, translation in zip(originals, translations, strict=True):
                if _can_be_a_row(original, translation):
                    yield original.removesuffix("."), translation.removesuffix(".")


def _without_formats(template: str, english: str) -> str:
    """A placeholder with a format is for a number, so it is named n1, n2 and so on."""
    of_text = ("", "capital", "small")
    numbers = [name for name, number_format in PLACEHOLDER.findall(english) if number_format not in of_text]
    new_names = {name: f"n{index}" for index, name in enumerate(numbers, 1)}
    return PLACEHOLDER.sub(lambda found: f"{{{new_names.get(found[1], found[1])}}}", template)


def _can_be_a_row(english: str, translation: str) -> bool:
    names = _NAME.findall(english)
    has_words = re.search(r"[A-Za-z]{2}", _NAME.sub("", english)) is not None
    return has_words and len(set(names)) == len(names) and set(_NAME.findall(translation)) <= set(names)


def _pattern(english: str) -> re.Pattern[str]:
    def group(name: str) -> str:
        takes = _NUMBERS.pattern if re.fullmatch(r"n\d?", name) else ".+?"
        return f"(?P<{name}>{takes})"

    # Splitting leaves the literal text at even places, and the placeholders' names at odd ones.
    pieces = [group(piece) if index % 2 else re.escape(piece) for index, piece in enumerate(_NAME.split(english))]
    return re.compile("".join(pieces), re.DOTALL)
