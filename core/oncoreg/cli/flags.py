"""Flags from an options model. Values stay text: the model checks them, as it does a config's."""

from collections.abc import Mapping
from typing import Any, Literal, get_args, get_origin

import click
from pydantic.fields import FieldInfo

from oncoreg.errors import flag
from oncoreg.vocabulary.options import Options, bare_type, option_names


def flags_of(model: type[Options]) -> list[click.Parameter]:
    """An option that the method ignores is accepted, but left out of the help."""
    return [
        _flag(name, model.model_fields[name], is_hidden=name in model.ignored_options) for name in option_names(model)
    ]


def given_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """For a flag that was left out, click passes None or an empty tuple."""
    return {name: value for name, value in values.items() if value is not None and value != ()}


def _flag(name: str, field: FieldInfo, *, is_hidden: bool) -> click.Option:
    option_type, help = bare_type(field.annotation), field.description or ""
    if option_type is bool:
        spelling = f"{flag(name)}/{flag(f'no_{name}')}" if field.default else flag(name)
        return click.Option([spelling, name], is_flag=True, default=None, help=help, hidden=is_hidden)
    if default := _default_as_text(field):
        help += f"  [default: {default}]"
    takes_several = get_origin(option_type) in (list, dict, tuple)
    metavar = _metavar(bare_type(get_args(option_type)[0])) + "..." if takes_several else _metavar(option_type)
    return click.Option([flag(name), name], multiple=takes_several, metavar=metavar, help=help, hidden=is_hidden)


def _default_as_text(field: FieldInfo) -> str:
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    if default in (None, {}):
        return ""
    return ",".join(map(str, default)) if isinstance(default, list) else str(default)


def _metavar(value_type: object) -> str:
    return "|".join(map(str, get_args(value_type))) if get_origin(value_type) is Literal else "VALUE"
