"""Finds the sites and regions that a user names."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from oncoreg.errors import OncoregError, suggestion

Found = TypeVar("Found")


def resolve(
    texts: Sequence[str], find: Callable[[str], Found | None], what: str, choices: Iterable[str]
) -> list[Found]:
    """Commas part names, except where the text with its commas is a name itself."""
    found: list[Found] = []
    for text in texts:
        parts = text.split(",")
        while parts:
            for length in range(len(parts), 0, -1):
                if (item := find(",".join(parts[:length]).strip())) is not None:
                    break
            else:
                name = parts[0].strip()
                raise OncoregError(f"There is no {what} '{name}' in these data. {suggestion(name, choices)}")
            parts = parts[length:]
            if item not in found:
                found.append(item)
    return found
