"""A form from an options model, and back from what was typed. Values stay text: the model checks them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo
from werkzeug.datastructures import MultiDict

from oncoreg import Options
from oncoreg.errors import flag
from oncoreg.translation.language import Language
from oncoreg.vocabulary.options import as_list, bare_type

Typed = MultiDict[str, str]
MORE = "_more"  # ends the name of the box for values that are not among the choices


@dataclass(frozen=True)
class Offer:
    """What the store suggests for an option."""

    choices: Mapping[str, str]  # values and their labels
    is_closed: bool = True  # nothing else can be typed
    hint: str = ""
    help: str | None = None  # in place of one that only lists the choices


@dataclass(frozen=True)
class Control:
    name: str
    kind: Literal["tick", "one", "many", "lines", "text"]
    help: str = ""
    default: Sequence[str] = ()
    offer: Offer = field(default_factory=lambda: Offer({}, is_closed=False))
    is_required: bool = False
    is_number: bool = False

    def typed(self, form: Typed | None) -> Sequence[str]:
        """As the form should show it. A box for text stays empty until something is typed."""
        if form is not None:
            return form.getlist(self.name)
        return self.default if self.kind in ("tick", "one", "many") else []

    def value(self, form: Typed) -> object:
        """None if it is left at its default."""
        texts = [text.strip() for text in (*form.getlist(self.name), *form.getlist(self.name + MORE)) if text.strip()]
        if self.kind == "tick":
            return None if bool(texts) == bool(self.default) else bool(texts)
        if self.kind == "many":
            return None if set(texts) == set(self.default) else texts
        if not texts or (self.kind == "one" and texts == list(self.default)):
            return None
        if self.kind == "lines":
            return [line.strip() for line in texts[0].splitlines() if line.strip()]
        return _with_point(texts[0]) if self.is_number else texts[0]


def _with_point(number: str) -> str:
    """A comma that could be one between thousands stays, and is refused."""
    return number if re.fullmatch(r"[1-9]\d{0,2},\d{3}", number) else number.replace(",", ".")


def controls_of(model: type[Options], offers: Mapping[str, Offer]) -> list[Control]:
    """An option that is a path has none: a browser may not name a file of this computer."""
    return [
        _control(name, own, offers.get(name))
        for name, own in model.model_fields.items()
        if not _is_path(own.annotation) and name not in model.ignored_options
    ]


def values_of(controls: Iterable[Control], form: Typed) -> dict[str, object]:
    return {control.name: value for control in controls if (value := control.value(form)) is not None}


def placed(message: str, controls: Sequence[Control], form: Typed, language: Language) -> dict[str, list[str]]:
    """The lines of an error, by the control that each is about. The empty name is for the whole form."""
    by_flag, given = {flag(own.name): own for own in controls}, values_of(controls, form)
    found: dict[str, list[str]] = {}
    for line in message.splitlines():
        flags = [by_flag[own] for own in re.findall(r"--[\w-]+", line) if own in by_flag]
        quoted = [name for name, value in given.items() if any(f"'{part}'" in line for part in _parts(value))]
        named = [name for name in given if re.search(rf"\b{name}\b", line, re.IGNORECASE)]
        first = [own.name for own in flags[:1] if line.startswith(flag(own.name))]
        name = next(iter([*first, *quoted, *(own.name for own in flags if own.name in given), *named]), "")
        text = line.removeprefix(f"{flag(name)}: ")
        found.setdefault(name, []).append(
            in_form_words(text[:1].upper() + text[1:] if first else text, controls, language)
        )
    return found


def in_form_words(text: str, controls: Iterable[Control], language: Language) -> str:
    labels = {flag(own.name): f"“{language.label(own.name)}”" for own in controls}
    return re.sub(r"--[\w-]+", lambda found: labels.get(found[0], found[0]), text)


def _parts(value: object) -> list[str]:
    return [part.strip() for item in as_list(value) for part in (str(item), *re.split("[,=]", str(item)))]


def _is_path(annotation: object) -> bool:
    is_itself = isinstance(annotation, type) and get_origin(annotation) is None and issubclass(annotation, PurePath)
    return is_itself or any(map(_is_path, get_args(annotation)))


def _control(name: str, info: FieldInfo, offer: Offer | None) -> Control:
    kind, help = bare_type(info.annotation), info.description or ""
    default = None if info.is_required() else info.get_default(call_default_factory=True)
    if kind is bool:
        return Control(name, "tick", help, ["yes"] if default else [])
    if get_origin(kind) is dict:
        return Control(name, "lines", help, offer=offer or Offer({}, is_closed=False))
    is_many = get_origin(kind) in (list, tuple)
    item = bare_type(get_args(kind)[0]) if is_many else kind
    if get_origin(item) is Literal and not (offer and offer.choices.keys() == set(get_args(item))):
        offer = Offer({str(choice): str(choice) for choice in get_args(item)})
    defaults = [] if default in (None, "") else [str(own) for own in as_list(default)]
    if offer is None and is_many and item is str and len(defaults) > 1:
        offer = Offer({own: own for own in defaults}, is_closed=False)
    help = help if offer is None or offer.help is None else offer.help
    if offer and offer.choices and (is_many or offer.is_closed):
        choices = dict(offer.choices) | {own: own for own in defaults if own not in offer.choices}
        offer = replace(offer, choices=choices)
        return Control(name, "many" if is_many else "one", help, defaults, offer, info.is_required())
    return Control(name, "text", help, defaults, offer or Offer({}), info.is_required(), kind is float)
