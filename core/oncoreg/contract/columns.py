"""What a table says of its columns. Pages are laid out from this, and disclosure control goes by it."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field


@dataclass(frozen=True)
class Column:
    name: str
    label: str = ""
    _: KW_ONLY
    shown: bool = True  # in pages and terminals; CSV and JSON have every column
    labels: Mapping[str, str] = field(default_factory=dict)  # what a page calls its values, if they are text

    @property
    def heading(self) -> str:
        return self.label or self.name.replace("_", " ").capitalize()

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name,)


@dataclass(frozen=True)
class Stratum(Column):
    """Tells the rows apart."""


class Text(Column):
    """Says something of a row that reveals no count, such as its model or its years."""


@dataclass(frozen=True, kw_only=True)
class Count(Column):
    """A number of people, tumours or deaths."""

    decimals: int = 1  # if some are not whole


@dataclass(frozen=True, kw_only=True)
class Value(Column):
    """Any other number.

    `derived_from` names the counts of its row that it could give away, by default all of them. It is hidden with any
    of them, and a rate is as reliable as the first is large.
    """

    unit: str = ""
    decimals: int = 1
    limits: tuple[str, str] | None = None  # the columns of its lower and upper limit
    limits_shown: bool = True
    derived_from: tuple[str, ...] | None = None
    is_prediction: bool = False  # its limits are for what will be observed, not for a true value
    is_p_value: bool = False
    is_signed: bool = False  # a change, which may well round to zero

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name, *(self.limits or ()))
