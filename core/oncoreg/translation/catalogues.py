"""Reads gettext catalogues: the built-in ones, and those of a registry or plugin."""

import gettext
import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from oncoreg.errors import mistake
from oncoreg.messages import listed, message
from oncoreg.messages.templates import PLACEHOLDER
from oncoreg.resources import TEMPLATES
from oncoreg.vocabulary.toml_files import read_text

FOLDER = TEMPLATES / "translations"
OPTION_CONTEXT = "option"  # keeps the label of an option apart from other uses of its word

EntryKey = tuple[str | None, str]  # its context, and its English template


@dataclass(frozen=True)
class Entry:
    forms: tuple[str, ...]  # one, or each plural form of the language
    english_plural: str | None
    form_for: Callable[[int], int]

    def template(self, n: object = 1) -> str:
        if self.english_plural is None:
            return self.forms[0]
        # gettext's rules know only whole numbers. A fraction takes the form of 2.
        is_whole = isinstance(n, int | float) and n % 1 == 0
        return self.forms[self.form_for(int(n) if is_whole else 2)]  # type: ignore[call-overload]


@dataclass(frozen=True)
class Catalogue:
    language: str
    entries: dict[EntryKey, Entry]


def built_in_languages() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.po"))


@cache
def built_in_entries(language: str) -> dict[EntryKey, Entry]:
    return read_catalogue(FOLDER / f"{language}.po").entries if language in built_in_languages() else {}


def read_catalogue(path: Path) -> Catalogue:
    """Its language is that of its header, or else its name. Entries that are empty or marked fuzzy are left out."""
    from babel.core import UnknownLocaleError
    from babel.messages.pofile import PoFileError, read_po

    text = read_text(path, message("Correct the path of the translations."))
    try:
        catalog = read_po(io.StringIO(text), abort_invalid=True)
        form_for = gettext.c2py(catalog.plural_expr)
    except (PoFileError, UnknownLocaleError, ValueError) as error:
        raise mistake(
            "not-a-catalogue",
            "{path} is not a gettext catalogue: {cause}. Open it in Poedit, and save it again.",
            path=path,
            cause=error,
        ) from None
    entries = {}
    for item in catalog:
        english, forms = _as_tuple(item.id), _as_tuple(item.string or "")
        if not english[0] or not all(forms) or item.fuzzy:
            continue
        if unknown := placeholders(*forms) - placeholders(*english):
            raise mistake(
                "unknown-placeholder",
                "{path}, line {line}: the English text has no placeholder {names}. Copy each as it stands there.",
                path=path,
                line=item.lineno,
                names=listed(sorted(unknown)),
            )
        entries[item.context, english[0]] = Entry(forms, english[1] if item.pluralizable else None, form_for)
    return Catalogue((catalog.locale_identifier or path.stem).replace("_", "-").lower(), entries)


def placeholders(*templates: str) -> set[str]:
    """With their braces and formats. A translation may have a capital where the English has none."""
    return {found[0].replace(":capital", "") for template in templates for found in PLACEHOLDER.finditer(template)}


def _as_tuple(text: str | tuple[str, ...] | list[str]) -> tuple[str, ...]:
    return (text,) if isinstance(text, str) else tuple(text)
