"""Checked options, as they come from flags, a config or Python, and the types that they are made of."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from types import UnionType
from typing import Annotated, Any, ClassVar, Self, TypeVar, Union, get_args, get_origin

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
from pydantic_core import ErrorDetails

from oncoreg.errors import OncoregError, all_together, flag, mistake, suggestion
from oncoreg.messages import Message, capitalised, message
from oncoreg.messages.notes import as_message
from oncoreg.vocabulary.spans import OLDEST, Ages, Years


class Options(BaseModel):
    """The base of every options model: frozen, and an unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, allow_inf_nan=False)

    ignored_options: ClassVar[tuple[str, ...]] = ()
    """Inherited options that the method has no use for. They are accepted, and left out of its help and form."""

    def changed(self, **values: object) -> Self:
        """A copy with other values, which are not checked again."""
        return self.model_copy(update=values)


Model = TypeVar("Model", bound=BaseModel)

# What pydantic's commoner faults mean, by their type. It has its own words for the others, in English.
_RULES = {
    "greater_than": message("It must be greater than {gt}"),
    "greater_than_equal": message("It must be greater than or equal to {ge}"),
    "less_than": message("It must be less than {lt}"),
    "less_than_equal": message("It must be less than or equal to {le}"),
    "literal_error": message("It must be {expected}"),
    "int_parsing": message("It must be a whole number"),
    "int_from_float": message("It must be a whole number"),
    "float_parsing": message("It must be a number"),
    "finite_number": message("It must be a finite number"),
    "bool_parsing": message("It must be true or false"),
    "too_short": message("Give at least {min_length}"),
    "too_long": message("Give at most {max_length}"),
}


def bare_type(annotation: Any) -> Any:
    """Without `| None` and annotations."""
    if get_origin(annotation) in (Union, UnionType, Annotated):
        return bare_type(get_args(annotation)[0])
    return annotation


def option_names(model: type[Options]) -> list[str]:
    """The model's own options come before those that it inherits."""
    nearest_first = [name for parent in model.mro() for name in inspect.get_annotations(parent)]
    return sorted(model.model_fields, key=lambda name: nearest_first.index(name) if name in nearest_first else 0)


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
        known_keys = [*model.model_fields, *other_keys]
        raise all_together(_as_mistake(details, place, known_keys) for details in error.errors()) from None


def _as_mistake(details: ErrorDetails, place: Callable[[str], str], known_keys: list[str]) -> OncoregError:
    key = str(details["loc"][0]) if details["loc"] else ""
    cause = _cause(details, key, known_keys)
    # A rule about several options has no key, and so a flag for it is only dashes.
    where = place(key) if key else place("").rstrip("-, ")
    error = mistake("invalid-option", cause).at(where) if where else mistake("invalid-option", capitalised(cause))
    error.option = key or None
    return error


def _cause(details: ErrorDetails, key: str, known_keys: list[str]) -> Message:
    if details["type"] == "extra_forbidden":
        return message("there is no such option. {suggestion}", suggestion=suggestion(key, known_keys))
    if details["type"] == "missing":
        return message("this is required.")
    if details["type"] == "value_error":
        cause = OncoregError(*details["ctx"]["error"].args).message
        return cause if cause.endswith((".", "?")) else message("{cause}.", cause=cause)
    rule = _RULES.get(details["type"]) or as_message(details["msg"].replace("Input should", "It must"))
    return message("{value} will not do. {rule}.", value=repr(details["input"]), rule=rule.filled(**_limits(details)))


def _limits(details: ErrorDetails) -> dict[str, object]:
    """A whole limit of a float is written without its point, as pydantic does."""
    limits = details.get("ctx", {})
    return {
        name: int(limit) if isinstance(limit, float) and limit.is_integer() else limit for name, limit in limits.items()
    }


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
            raise ValueError(message("'{text}' is not of the form NAME=VALUE", text=item))
        if pairs.setdefault(key, text) != text:
            raise ValueError(message("'{name}' is given twice. Give it once", name=key))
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
