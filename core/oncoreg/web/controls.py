"""A form from an options model, and back from what was typed. Values stay text: the model checks them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo
from werkzeug.datastructures import MultiDict

from oncoreg import Options
from oncoreg.vocabulary.options import as_list, bare_type

Form = MultiDict[str, str]  # what the browser sent
_OTHERS = "_more"  # ends the name of the box for values that are not among the choices


@dataclass(frozen=True)
class Choices:
    """What a form suggests for an option."""

    labels: Mapping[str, str] = field(default_factory=dict)  # by their values
    allows_others: bool = False
    hint: str = ""
    help: str | None = None  # in place of one that only lists the choices


@dataclass(frozen=True)
class Control:
    name: str
    kind: Literal["checkbox", "select", "checkboxes", "lines", "text"]
    help: str = ""
    default: Sequence[str] = ()
    choices: Choices = field(default_factory=Choices)
    is_required: bool = False
    is_decimal: bool = False

    def shown_values(self, form: Form | None) -> Sequence[str]:
        """A box for text stays empty until something is typed."""
        if form is not None:
            return form.getlist(self.name)
        return [] if self.kind in ("lines", "text") else self.default

    def value(self, form: Form) -> object:
        """None if it is left at its default."""
        sent = [*form.getlist(self.name), *form.getlist(self.name + _OTHERS)]
        texts = [text.strip() for text in sent if text.strip()]
        if self.kind == "checkbox":
            is_ticked = bool(texts)
            return None if is_ticked == bool(self.default) else is_ticked
        if self.kind == "checkboxes":
            return None if set(texts) == set(self.default) else texts
        if not texts or (self.kind == "select" and texts == list(self.default)):
            return None
        if self.kind == "lines":
            return [line.strip() for line in texts[0].splitlines() if line.strip()]
        return _with_decimal_point(texts[0]) if self.is_decimal else texts[0]


def controls_of(model: type[Options], choices: Mapping[str, Choices]) -> list[Control]:
    """An option that is a path has none: a browser may not name a file of this computer."""
    return [
        _control(name, option, choices.get(name))
        for name, option in model.model_fields.items()
        if name not in model.ignored_options and not _is_path(option.annotation)
    ]


def values_of(controls: Iterable[Control], form: Form) -> dict[str, object]:
    """Of the options that are not left at their defaults."""
    values = {control.name: control.value(form) for control in controls}
    return {name: value for name, value in values.items() if value is not None}


def _with_decimal_point(number: str) -> str:
    """A comma that could be one between thousands stays, and is refused."""
    return number if re.fullmatch(r"[1-9]\d{0,2},\d{3}", number) else number.replace(",", ".")


def _is_path(annotation: object) -> bool:
    """Also if it is optional, or a list of paths."""
    if get_origin(annotation) is None:
        return isinstance(annotation, type) and issubclass(annotation, PurePath)
    return any(map(_is_path, get_args(annotation)))


def _control(name: str, option: FieldInfo, suggested: Choices | None) -> Control:
    option_type, help = bare_type(option.annotation), option.description or ""
    default = None if option.is_required() else option.get_default(call_default_factory=True)
    if option_type is bool:
        return Control(name, "checkbox", help, ["yes"] if default else [])
    if get_origin(option_type) is dict:
        return Control(name, "lines", help, choices=suggested or Choices())

    takes_several = get_origin(option_type) in (list, tuple)
    value_type = bare_type(get_args(option_type)[0]) if takes_several else option_type
    defaults = [] if default in (None, "") else [str(value) for value in as_list(default)]
    choices = _choices(value_type, defaults, suggested)
    if choices.help is not None:
        help = choices.help
    text_box = Control(name, "text", help, defaults, choices, option.is_required(), is_decimal=option_type is float)
    if not choices.labels or (choices.allows_others and not takes_several):
        return text_box
    # A default must be on offer, even if the store lacks it.
    labels = dict(choices.labels) | {value: value for value in defaults if value not in choices.labels}
    kind: Literal["checkboxes", "select"] = "checkboxes" if takes_several else "select"
    return replace(text_box, kind=kind, choices=replace(choices, labels=labels), is_decimal=False)


def _choices(value_type: object, defaults: Sequence[str], suggested: Choices | None) -> Choices:
    """The values that a type allows come before those of the store, which at most give them labels."""
    if get_origin(value_type) is Literal:
        allowed = get_args(value_type)
        if suggested and suggested.labels.keys() == set(allowed):
            return suggested
        return Choices({str(value): str(value) for value in allowed})
    if suggested:
        return suggested
    if value_type is str and len(defaults) > 1:  # such as estimators, to which plugins can add
        return Choices({value: value for value in defaults}, allows_others=True)
    return Choices()
