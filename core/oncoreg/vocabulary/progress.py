"""How long work tells whoever is watching."""

from collections.abc import Callable

Progress = Callable[[str, float], object]
"""Takes the step under way, and the share of the work that is done."""


def unwatched(step: str, done: float) -> None:
    pass
