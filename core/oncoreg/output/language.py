"""A reader's language. Methods write plain English, which is translated here, sentence by sentence.

A translation file is a CSV with a column `en` and one for each other language. `{name}` stands for any text,
and `{n}`, `{n2}` and so on only for numbers, such as 2.5 or 1990-1992, 1995.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from pathlib import Path

from oncoreg.errors import OncoregError, listed, suggestion
from oncoreg.resources import TEMPLATES
from oncoreg.vocabulary.toml_files import read_text

PLACEHOLDER = re.compile(r"\{(\w+)\}")
_NUMBER = re.compile(r"[-−]?\d+(,\d{3})*(\.\d+)?")
_NUMBERS = re.compile(r"[-−]?\d(?:[-–+\d., ]*[+\d])?")
_SENTENCE_END = re.compile(r"(?<=[.?]) (?![a-z(](?!\S*\.\w))")  # only a file's name starts one in lower case
_LONGEST = 4  # pieces that full stops may cut one sentence into


class Language:
    """`files` add to the built-in translations, and the later ones win. What none of them has stays in English."""

    def __init__(self, code: str = "en", files: Iterable[Path] = ()) -> None:
        self.code = code
        self.untranslated: set[str] = set()
        self._known: dict[str, str] = {}
        self._words: dict[str, str] = {}
        if code == "en":
            return
        codes = {"en"}
        for path in (*sorted((TEMPLATES / "translations").glob("*.csv")), *files):
            for row in _rows(path):
                codes |= row.keys()
                self._words |= {row["en"]: row[code]} if row.get(code) else {}
        if code not in codes:
            raise OncoregError(f"There are no translations into '{code}'. {suggestion(code, sorted(codes))}")

    def word(self, text: str) -> str:
        """Only if it has a row of its own. This is for names and titles, which may be the user's."""
        return self._word(text) or text

    def label(self, name: str) -> str:
        """Of an option or field in a form. Its row may end in a colon, to be apart from other uses of the word."""
        text = name.replace("_", " ").capitalize()
        return self._words.get(f"{text}:", "").removesuffix(":") or self.say(text)

    def say(self, text: str, /, **values: object) -> str:
        """A text with its placeholders filled."""
        return PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), self._word(text) or self._kept(text))

    def __call__(self, text: str) -> str:
        """A method's text: sentences, or the parts of a scope."""
        if self.code == "en":
            return text
        if text not in self._known:
            parts = [text] if text.endswith(".") else text.split(" · ")  # a sentence may quote a scope
            self._known[text] = " · ".join(" ".join(self._sentences(part)) for part in parts)
        return self._known[text]

    def digits(self, number: str) -> str:
        """From 1,234.5 to the language's own marks."""
        return number if self.code == "en" else number.translate(self._marks)

    def day(self, day: date) -> str:
        from babel.dates import format_date

        return format_date(day, "long", self._locale)

    @cached_property
    def _locale(self) -> str:
        from babel.localedata import exists

        code = self.code.replace("-", "_")
        return code if code != "en" and exists(code) else "en_GB"

    @cached_property
    def _marks(self) -> dict[int, str]:
        from babel.numbers import get_decimal_symbol, get_group_symbol

        return str.maketrans({".": get_decimal_symbol(self._locale), ",": get_group_symbol(self._locale)})

    @cached_property
    def _patterns(self) -> list[tuple[re.Pattern[str], str]]:
        """Those with the most words of their own come first."""
        patterns = []
        for english in sorted(filter(PLACEHOLDER.search, self._words), key=lambda own: -len(PLACEHOLDER.sub("", own))):
            pieces = enumerate(PLACEHOLDER.split(english))
            text = "".join(_group(piece) if index % 2 else re.escape(piece) for index, piece in pieces)
            patterns.append((re.compile(text, re.DOTALL), self._words[english]))
        return patterns

    def _sentences(self, text: str) -> Iterator[str]:
        pieces = _SENTENCE_END.split(text)
        while pieces:
            for length in range(1, min(len(pieces), _LONGEST) + 1):
                sentence = " ".join(pieces[:length])
                bare = sentence.removesuffix(".")
                if found := self._words.get(sentence) or ((own := self._phrase(bare)) and own + sentence[len(bare) :]):
                    break
            else:
                length, bare = 1, pieces[0].removesuffix(".")
                found = self._filling(bare) + pieces[0][len(bare) :]
            yield found
            pieces = pieces[length:]

    def _word(self, text: str) -> str | None:
        if text in self._words:
            return self._words[text]
        other = self._words.get(_recased(text))
        return other and _cased_as(text, other)

    def _phrase(self, text: str) -> str | None:
        if found := self._word(text):
            return found
        for pattern, translation in self._patterns:
            if match := pattern.fullmatch(text) or pattern.fullmatch(_recased(text)):
                fillings = {name: self._filling(own) for name, own in match.groupdict().items()}
                filled = PLACEHOLDER.sub(lambda name: fillings[name[1]], translation)  # noqa: B023
                return filled if match.string == text else _cased_as(text, filled)
        return None

    def _filling(self, text: str) -> str:
        """What stands for a placeholder: a number, a phrase, a list of such, or a name."""
        if _NUMBERS.fullmatch(text):
            return _NUMBER.sub(lambda number: self.digits(number[0]), text)
        separator = next((own for own in (" · ", "; ", ", ") if own in text), None)
        if found := self._phrase(text) if separator in (", ", None) else self._word(text):  # a phrase may have commas
            return found
        return separator.join(map(self._filling, text.split(separator))) if separator else self._kept(text)

    def _kept(self, text: str) -> str:
        if self.code != "en" and re.search(r"[A-Za-z][a-z]", text):
            self.untranslated.add(text)
        return text


def _group(placeholder: str) -> str:
    takes = _NUMBERS.pattern if re.fullmatch(r"n\d?", placeholder) else ".+?"
    return f"(?P<{placeholder}>{takes})"


def _recased(text: str) -> str:
    return text[:1].swapcase() + text[1:]


def _cased_as(english: str, text: str) -> str:
    return (text[0].upper() if english[0].isupper() else text[0].lower()) + text[1:]


def _rows(path: Path) -> Iterator[dict[str, str]]:
    text = read_text(path, "Correct the path of the translations.")
    text = re.sub(r"\A(sep=.)?\s*", "", text.replace("\xa0", " "))  # a spreadsheet may add these
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    codes = [code.strip().lower() for code in next(reader, [])]
    if "en" not in codes:
        raise OncoregError(f"{path} has no column 'en'. Its first line must name the languages, as in en,es,ca.")
    for cells in reader:
        row = dict(zip(codes, map(str.strip, cells), strict=False))
        names = PLACEHOLDER.findall(row.get("en", ""))
        unknown = set(PLACEHOLDER.findall(" ".join(row.values()))) - set(names)
        if odd := unknown | {name for name in names if names.count(name) > 1 or not name.isidentifier()}:
            raise OncoregError(
                f"{path}, line {reader.line_num}: the English text must have each placeholder once, named by a "
                f"word. Correct {listed(sorted(odd))}."
            )
        if row.get("en"):
            yield row
