"""Flags from an options model. Values stay text: the model checks them, as it does a config's."""

import inspect
from collections.abc import Mapping
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import click
from pydantic.fields import FieldInfo

from oncoreg.vocabulary.options import Options, flag


def flags_of(model: type[Options]) -> list[click.Parameter]:
    """The model's own options come before those that it inherits."""
    own = inspect.get_annotations(model)
    return [_option(name, model.model_fields[name]) for name in sorted(model.model_fields, key=lambda n: n not in own)]


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None and value != ()}


def _option(name: str, field: FieldInfo) -> click.Option:
    kind = _bare(field.annotation)
    help = field.description or ""
    if kind is bool:
        both = f"{flag(name)}/--no-{flag(name)[2:]}" if field.default else flag(name)
        return click.Option([both, name], is_flag=True, default=None, help=help)
    is_many = get_origin(kind) in (list, dict, tuple)
    item = _bare(get_args(kind)[0]) if is_many else kind
    if not field.is_required() and (default := field.get_default(call_default_factory=True)) not in (None, [], {}, ""):
        help += f"  [default: {','.join(map(str, default)) if isinstance(default, list) else default}]"
    metavar = "|".join(map(str, get_args(item))) if get_origin(item) is Literal else "VALUE"
    return click.Option([flag(name), name], multiple=is_many, metavar=metavar + "..." * is_many, help=help)


def _bare(annotation: Any) -> Any:
    """Without `| None` and annotations."""
    if get_origin(annotation) in (Union, UnionType, Annotated):
        return _bare(get_args(annotation)[0])
    return annotation
