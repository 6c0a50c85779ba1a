"""Puts each of a user's mistakes beside the control that it is about, in the form's own words."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from oncoreg import Message
from oncoreg.errors import flag
from oncoreg.messages import capitalised
from oncoreg.translation.language import Language
from oncoreg.vocabulary.options import as_list
from oncoreg.web.controls import Control, Form, values_of
from oncoreg.web.problems import Problem

WHOLE_FORM = ""  # in place of a control's name
_FLAG = re.compile(r"--[\w-]+")


def errors_by_control(problems: Iterable[Problem], controls: Sequence[Control], form: Form) -> dict[str, list[Message]]:
    names = {control.name for control in controls}
    given = values_of(controls, form)
    errors: dict[str, list[Message]] = {}
    for problem in problems:
        if problem.option in names:
            name, text = problem.option, _without_leading_flag(problem.text, problem.option)
        else:
            name, text = _option_referred_to(problem.text, given), problem.text
        errors.setdefault(name, []).append(text)
    return errors


def names_flag(text: str, option: str) -> bool:
    return flag(option) in _FLAG.findall(text)


def with_labels_for_flags(translated: str, controls: Iterable[Control], language: Language) -> str:
    labels = {flag(control.name): f"“{language.label(control.name)}”" for control in controls}
    return _FLAG.sub(lambda match: labels.get(match[0], match[0]), translated)


def _without_leading_flag(text: Message, option: str) -> Message:
    """Beside its control, the flag that `OncoregError.in_option` put first would only repeat the label."""
    cause = text.values.get("cause")
    if text.values.get("place") == flag(option) and isinstance(cause, Message):
        return capitalised(cause)
    return text


def _option_referred_to(text: Message, given: Mapping[str, object]) -> str:
    """For an error that does not tell its option: one whose value it quotes, or else one whose flag it names."""
    quoted = set(_texts_among_values(text))
    for option, value in given.items():
        if quoted & _typed_parts(value):
            return option
    for option in given:
        if names_flag(text, option):
            return option
    return WHOLE_FORM


def _texts_among_values(text: Message) -> Iterator[str]:
    """Those of a suggestion are the choices on offer, and so not what is at fault."""
    for name, value in text.values.items():
        if name == "suggestion":
            continue
        if isinstance(value, str):
            yield value
        if isinstance(value, Message):
            yield from _texts_among_values(value)


def _typed_parts(value: object) -> set[str]:
    """Each text as a whole, and the parts of a list or of NAME=VALUE."""
    parts = set()
    for text in map(str, as_list(value)):
        parts |= {text, *(part.strip() for part in re.split("[,=]", text))}
    return parts - {""}
