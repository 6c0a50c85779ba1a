"""Flags from an options model. Values stay text: the model checks them, as it does a config's."""

from collections.abc import Mapping
from typing import Any, Literal, get_args, get_origin

import click
from pydantic.fields import FieldInfo

from oncoreg.errors import flag
from oncoreg.vocabulary.options import Options, bare_type, option_names


def flags_of(model: type[Options]) -> list[click.Parameter]:
    return [_option(name, model.model_fields[name], name in model.ignored_options) for name in option_names(model)]


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None and value != ()}


def _option(name: str, field: FieldInfo, is_hidden: bool) -> click.Option:
    kind = bare_type(field.annotation)
    help = field.description or ""
    if kind is bool:
        both = f"{flag(name)}/--no-{flag(name)[2:]}" if field.default else flag(name)
        return click.Option([both, name], is_flag=True, default=None, help=help, hidden=is_hidden)
    is_many = get_origin(kind) in (list, dict, tuple)
    item = bare_type(get_args(kind)[0]) if is_many else kind
    if not field.is_required() and (default := field.get_default(call_default_factory=True)) not in (None, [], {}, ""):
        help += f"  [default: {','.join(map(str, default)) if isinstance(default, list) else default}]"
    metavar = "|".join(map(str, get_args(item))) if get_origin(item) is Literal else "VALUE"
    return click.Option(
        [flag(name), name], multiple=is_many, metavar=metavar + "..." * is_many, help=help, hidden=is_hidden
    )
