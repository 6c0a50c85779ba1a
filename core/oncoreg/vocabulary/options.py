"""Checked options, as they come from flags, a config or Python, and the types that they are made of."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from types import UnionType
from typing import Annotated, Any, Self, TypeVar, Union, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    ValidationInfo,
)

from oncoreg.errors import OncoregError, suggestion
from oncoreg.vocabulary.spans import OLDEST, Ages, Years


class Options(BaseModel):
    """The base of every options model: frozen, and an unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, allow_inf_nan=False)

    def changed(self, **values: object) -> Self:
        """A copy with other values, which are not checked again."""
        return self.model_copy(update=values)


Model = TypeVar("Model", bound=BaseModel)


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def bare(annotation: Any) -> Any:
    """Without `| None` and annotations."""
    if get_origin(annotation) in (Union, UnionType, Annotated):
        return bare(get_args(annotation)[0])
    return annotation


def own_first(model: type[Options]) -> list[str]:
    """The model's own options come before those that it inherits."""
    nearest = [name for each in model.mro() for name in inspect.get_annotations(each)]
    return sorted(model.model_fields, key=lambda name: nearest.index(name) if name in nearest else 0)


def checked(
    model: type[Model],
    values: Mapping[str, object],
    place: Callable[[str], str] = flag,
    report_year: Callable[[], int] | None = None,
    other_keys: Iterable[str] = (),
) -> Model:
    """The model from these values, or an error with a line for each mistake. `place` names a key."""
    try:
        return model.model_validate(values, context=report_year)
    except ValidationError as error:
        lines = []
        for mistake in error.errors():
            key = str(mistake["loc"][0]) if mistake["loc"] else ""
            if mistake["type"] == "extra_forbidden":
                cause = f"there is no such option. {suggestion(key, [*model.model_fields, *other_keys])}"
            elif mistake["type"] == "missing":
                cause = "this is required."
            elif mistake["type"] == "value_error":
                cause = mistake["msg"].removeprefix("Value error, ").rstrip(".")
                cause += "" if cause.endswith("?") else "."
            else:
                cause = f"{mistake['input']!r} will not do. {mistake['msg'].replace('Input should', 'It must')}."
            where = place(key).rstrip("-, ")
            lines.append(f"{where}: {cause}" if where else cause[0].upper() + cause[1:])
        raise OncoregError("\n".join(dict.fromkeys(lines))) from None


def as_list(value: object) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | range) else [value]


def _split(value: object) -> list[Any]:
    parts = [
        part
        for item in as_list(value)
        for part in (map(str.strip, item.split(",")) if isinstance(item, str) else [item])
    ]
    return [part for index, part in enumerate(parts) if part != "" and part not in parts[:index]]


def _pairs(value: object) -> object:
    if isinstance(value, dict):
        return {key: ",".join(map(str, as_list(item))) for key, item in value.items()}
    pairs: dict[str, str] = {}
    for item in as_list(value):
        key, equals, text = (part.strip() for part in str(item).partition("="))
        if not equals or not key:
            raise ValueError(f"'{item}' is not of the form NAME=VALUE")
        if pairs.setdefault(key, text) != text:
            raise ValueError(f"'{key}' is given twice. Give it once")
    return pairs


def _years(value: object, info: ValidationInfo) -> Years:
    relative = "Y" in str(value).upper() and info.context
    return Years.parse(str(value), info.context() if relative and info.context else None)


def _lower_bound(value: object) -> object:
    return value.partition("-")[0].rstrip("+") if isinstance(value, str) else value


Item = TypeVar("Item")
ListOf = Annotated[list[Item], BeforeValidator(_split)]
"""A list that may also be one value, or text with commas."""
Names = Annotated[list[str], BeforeValidator(lambda value: [str(item) for item in as_list(value)])]
"""Sites or regions. Their commas are split later, since a name may have one."""
Pairs = Annotated[dict[str, str], BeforeValidator(_pairs)]
YearsOption = Annotated[Years, PlainValidator(_years), PlainSerializer(str)]
AgesOption = Annotated[Ages, PlainValidator(lambda value: Ages.parse(str(value))), PlainSerializer(str)]
AgeGroups = ListOf[Annotated[int, BeforeValidator(_lower_bound), Field(ge=0, lt=OLDEST)]]
"""The lower bounds of age groups."""
