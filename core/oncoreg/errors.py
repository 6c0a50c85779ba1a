"""The one error that stands for a user's mistake, and help with wording it."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class OncoregError(Exception):
    """A mistake that the user can mend. The message names the place, the cause and the remedy."""


def listed(items: Iterable[object], most: int = 8) -> str:
    names = [str(item) for item in items]
    separator = "; " if any("," in name for name in names) else ", "
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return separator.join(names[:most]) + rest


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The nearest of the choices as a question, or else all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    if near := get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[near[0]]}'?"
    return f"Choose from: {listed(by_lower_case.values(), 30)}." if by_lower_case else "There are none."


def plural(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def reason_of(error: Exception, store: Path | None = None) -> str:
    """In words that have no patient's data, and not the folder of the `store`."""
    if isinstance(error, OncoregError):
        return str(error).replace(str(store), store.name) if store else str(error)
    # Libraries print the offending data after the first line, or in brackets.
    said = str(error).partition("\n")[0].partition("[")[0][:200]
    return f"There is a fault in the program ({type(error).__name__}: {said}). 'oncoreg run' shows where."
