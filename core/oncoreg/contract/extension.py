"""What one plugin adds to another's method."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Extension:
    """A further choice of some `kind`, such as a simulator. The method that takes it says what `value` must be."""

    kind: str
    name: str
    value: Any
