"""Finds the sites and regions that a user names."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from oncoreg.errors import OncoregError

Item = TypeVar("Item")


def find_named(
    texts: Sequence[str], find: Callable[[str], Item | None], no_such: Callable[[str], OncoregError]
) -> list[Item]:
    """Each item once. Commas part names, except where the text with its commas is a name itself."""

    def longest_name(parts: list[str]) -> tuple[Item, list[str]]:
        """The item that the most of the first parts name, and the parts that remain."""
        for length in range(len(parts), 0, -1):
            item = find(",".join(parts[:length]).strip())
            if item is not None:
                return item, parts[length:]
        raise no_such(parts[0].strip())

    items: list[Item] = []
    for text in texts:
        parts = text.split(",")
        while parts:
            item, parts = longest_name(parts)
            if item not in items:
                items.append(item)
    return items
