"""A message, and the ways to make one. `make translations` collects the templates that are written in these calls."""

import re
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any, Self

PLACEHOLDER = re.compile(r"\{(\w+)(?::([^{}]*))?\}")
"""Such as {ages}, or with Python's format for a number, {count:,}.

{name:capital} starts with a capital, and {name:small} without one, as a note does that is quoted inside a sentence.
"""

PlainValue = str | int | float


class Message(str):
    """A template and its values. As a string it is their English, so it can go wherever text can.

    A value that is a message is translated, and a number gets the reader's decimal mark. Any other text stays as it
    is. An f-string or `+` makes a plain string of a message: use a placeholder or `joined` instead.
    """

    template: str
    values: Mapping[str, PlainValue]
    plural_template: str | None  # for when the value `n` is not 1
    is_term: bool  # a name, which need not have a translation

    def __new__(
        cls,
        template: str,
        values: Mapping[str, object] | None = None,
        plural_template: str | None = None,
        is_term: bool = False,
    ) -> Self:
        plain_values = {name: _as_plain_value(value) for name, value in (values or {}).items()}
        english = plural_template if plural_template and plain_values.get("n") != 1 else template
        self = super().__new__(cls, fill(english, plain_values, format))
        self.template, self.values = str(template), plain_values
        self.plural_template, self.is_term = plural_template, is_term
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (type(self), str(self), vars(self))

    @property
    def code(self) -> str:
        """What a program knows it by. For a heading or a label that is its template, as in gettext."""
        return self.template

    def filled(self, **values: object) -> "Message":
        """With values for placeholders that had none."""
        return Message(self.template, {**self.values, **values}, self.plural_template, self.is_term)


def message(template: str, /, **values: object) -> Message:
    """Such as `message("Rates at ages {ages}", ages=ages)`. Write the template in the call, and as a whole phrase."""
    return Message(template, values)


def plural(for_one: str, for_others: str, /, **values: object) -> Message:
    """The value `n` chooses the form: `plural("{n} region", "{n} regions", n=3)`."""
    return Message(for_one, values, for_others)


def term(name: str) -> Message:
    """A name that may be the user's, such as a site's. It is translated only if a catalogue has just that name."""
    return name if isinstance(name, Message) else Message(name, is_term=True)


def joined(parts: Iterable[object], separator: str = " ") -> Message:
    """Sentences or phrases in a row, each translated by itself. Empty ones and None are left out."""
    values = {f"part{index}": part for index, part in enumerate(parts) if part is not None and part != ""}
    return Message(separator.join(f"{{{name}}}" for name in values), values)


def listed(items: Iterable[object], most: int = 8) -> Message:
    """The first few of the items, and how many more there are."""
    names = [item if isinstance(item, str) else str(item) for item in items]
    first = joined(names[:most], "; " if any("," in name for name in names) else ", ")
    return message("{first} and {n:,} more", first=first, n=len(names) - most) if len(names) > most else first


def capitalised(text: Message) -> Message:
    """For a phrase that starts a sentence here, and stands inside one elsewhere."""
    return Message("{text:capital}", {"text": text})


def fill(template: str, values: Mapping[str, PlainValue], write: Callable[[PlainValue, str], str]) -> str:
    """`write` takes a value and its format. A placeholder without a value stays."""

    def replacement(placeholder: re.Match[str]) -> str:
        name, number_format = placeholder.groups(default="")
        if name not in values:
            return placeholder[0]
        if number_format in ("capital", "small"):
            written = write(values[name], "")
            initial = written[:1].upper() if number_format == "capital" else written[:1].lower()
            return initial + written[1:]
        return write(values[name], number_format)

    return PLACEHOLDER.sub(replacement, template) if values else template


def _as_plain_value(value: object) -> PlainValue:
    """So that a message can be written as JSON, and sent to another process."""
    if isinstance(value, str):
        return value
    if isinstance(value, Integral):
        return int(value)
    return float(value) if isinstance(value, Real) else str(value)


def _restored(kind: type[Message], english: str, attributes: dict[str, object]) -> Message:
    restored = str.__new__(kind, english)
    vars(restored).update(attributes)
    return restored
