"""A reader's language: its words, and its way of writing numbers and days."""

import re
from collections.abc import Iterable
from datetime import date
from functools import cached_property
from pathlib import Path

from oncoreg.errors import mistake, suggestion
from oncoreg.messages import Message
from oncoreg.messages.notes import as_message
from oncoreg.messages.templates import PLACEHOLDER, PlainValue, fill
from oncoreg.translation.capitals import cased_as, with_other_case
from oncoreg.translation.catalogues import (
    OPTION_CONTEXT,
    Entry,
    EntryKey,
    built_in_entries,
    built_in_languages,
    read_catalogue,
)
from oncoreg.translation.plain_text import PlainTranslator, read_csv_translations


class Language:
    """`files` are further catalogues or CSV files, and the later ones win. What none has stays in English."""

    def __init__(self, code: str = "en", files: Iterable[Path] = ()) -> None:
        self.code = code
        self.untranslated: set[str] = set()  # texts that no catalogue has an entry for
        self._entries: dict[EntryKey, Entry] = {}
        self._csv_rows: dict[str, str] = {}
        if code == "en":
            return
        self._entries |= built_in_entries(code)
        offered = {"en", *built_in_languages()}
        for path in files:
            offered |= self._add_file(path)
        if code not in offered:
            raise mistake(
                "no-such-language",
                "There are no translations into '{language}'. {suggestion}",
                language=code,
                suggestion=suggestion(code, sorted(offered)),
            )

    def __call__(self, text: str) -> str:
        """A message, or a plugin's plain string."""
        if self.code == "en" or not text:
            return str(text)
        return self._translate(as_message(text))

    def say(self, template: str, /, **values: object) -> str:
        """Makes a message and translates it at once. Templates of pages call this."""
        return self(as_message(template, **values))

    def plain(self, text: str) -> str:
        """A heading or a value that may be the user's or a plugin's, so that no entry need exist for it."""
        if self.code == "en" or isinstance(text, Message):
            return self(text)
        return self._template_for(text) or self._plain_translator.translate(text)

    def word(self, name: str) -> str:
        """A name or title that may be the user's: only an entry for just that text translates it."""
        return self(name) if isinstance(name, Message) else self._template_for(name) or name

    def label(self, option: str) -> str:
        """Of an option or field in a form."""
        english = label_of(option)
        if from_csv := self._csv_rows.get(f"{english}:"):
            return from_csv.removesuffix(":")
        entry = self._entries.get((OPTION_CONTEXT, english))
        return entry.template() if entry and english not in self._csv_rows else self(english)

    def digits(self, number: str) -> str:
        """From 1,234.5 to the language's own marks."""
        return number if self.code == "en" else number.translate(self._number_marks)

    def day(self, day: date) -> str:
        from babel.dates import format_date

        return format_date(day, "long", self._locale)

    def _add_file(self, path: Path) -> set[str]:
        """Returns the languages that it has."""
        if path.suffix.lower() == ".po":
            catalogue = read_catalogue(path)
            if catalogue.language == self.code.replace("_", "-").lower():
                self._entries |= catalogue.entries
                return {self.code}
            return {catalogue.language}
        by_language = read_csv_translations(path)
        self._csv_rows |= by_language.get(self.code, {})
        return set(by_language)

    def _translate(self, text: Message) -> str:
        if text.is_term:
            return self.word(text.template)
        if not has_words(text.template):
            return fill(text.template, text.values, self._write_value)
        if self._csv_rows and text.template not in self._csv_rows and self._plain_translator.has_csv_row_for(text):
            return self._plain_translator.translate(text)
        template = self._template_for(text.template, text.values.get("n"))
        if template is None:
            self.untranslated.add(text.template)
            return self._plain_translator.translate(text)
        return fill(template, text.values, self._write_value)

    def _write_value(self, value: PlainValue, number_format: str) -> str:
        if isinstance(value, Message):
            return self._translate(value)
        return value if isinstance(value, str) else self.digits(format(value, number_format))

    def _template_for(self, english: str, n: object = None) -> str | None:
        """An entry serves whether its word starts with a capital or not."""
        for spelling in (english, with_other_case(english)):
            entry = self._entries.get((None, spelling))
            if found := self._csv_rows.get(spelling) or (entry and entry.template(n)):
                return found if spelling is english else cased_as(english, found)
        return None

    @cached_property
    def _plain_translator(self) -> PlainTranslator:
        return PlainTranslator(self._csv_rows, self._entries, self.digits)

    @cached_property
    def _locale(self) -> str:
        from babel.localedata import exists

        code = self.code.replace("-", "_")
        return code if code != "en" and exists(code) else "en_GB"

    @cached_property
    def _number_marks(self) -> dict[int, str]:
        from babel.numbers import get_decimal_symbol, get_group_symbol

        return str.maketrans({".": get_decimal_symbol(self._locale), ",": get_group_symbol(self._locale)})


def label_of(option: str) -> str:
    return option.replace("_", " ").capitalize()


def has_words(template: str) -> bool:
    """One that only joins its values needs no entry."""
    return bool(re.search(r"[^\W\d_]", PLACEHOLDER.sub("", template)))
