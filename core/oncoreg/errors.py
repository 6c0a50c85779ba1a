"""The one error that stands for a user's mistake, and help with wording it."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

from oncoreg.messages import Message, joined, listed, message
from oncoreg.messages.notes import as_message


class OncoregError(Exception):
    """A mistake that the user can mend. The message names the place, the cause and the remedy."""

    code = ""  # it stays the same when the wording changes
    option: str | None = None  # the one at fault, if that is known
    _several: tuple["OncoregError", ...] = ()

    @property
    def message(self) -> Message:
        return as_message(self.args[0] if len(self.args) == 1 and isinstance(self.args[0], str) else str(self))

    @property
    def mistakes(self) -> list["OncoregError"]:
        """Itself, or the several that it tells at once."""
        return list(self._several) or [self]

    def at(self, place: str) -> "OncoregError":
        """The same mistake, led by its place, such as a file and line."""
        placed = OncoregError(message("{place}: {cause}", place=place, cause=self.message))
        placed.code, placed.option = self.code, self.option
        return placed

    def in_option(self, option: str) -> "OncoregError":
        """The same mistake, led by the flag of this option. A form shows it beside that option."""
        placed = self.at(flag(option))
        placed.option = option
        return placed


def mistake(code: str, template: str, /, **values: object) -> OncoregError:
    """An error to raise. In place of the template there may be a message, such as a `plural`."""
    error = OncoregError(as_message(template, **values))
    error.code = code
    return error


def all_together(errors: Iterable[OncoregError]) -> OncoregError:
    """One error with a line for each mistake."""
    several = tuple({str(single): single for error in errors for single in error.mistakes}.values())
    if len(several) == 1:
        return several[0]
    together = mistake("several-mistakes", joined((error.message for error in several), "\n"))
    together._several = several
    return together


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def suggestion(word: str, choices: Iterable[str]) -> Message:
    """The nearest of the choices as a question, or else all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    if near := get_close_matches(word.lower(), by_lower_case, n=1):
        return message("Did you mean '{name}'?", name=by_lower_case[near[0]])
    if by_lower_case:
        return message("Choose from: {names}.", names=listed(by_lower_case.values(), 30))
    return message("There are none.")


def public_message(error: Exception, store: Path | None = None) -> Message:
    """In words that have no patient's data, and not the folder of the `store`."""
    if isinstance(error, OncoregError):
        return _without_folder(error.message, store) if store else error.message
    # Libraries print the offending data after the first line, or in brackets.
    cause = str(error).partition("\n")[0].partition("[")[0][:200]
    return message(
        "There is a fault in the program ({kind}: {cause}). 'oncoreg run' shows where.",
        kind=type(error).__name__,
        cause=cause,
    )


def _without_folder(text: Message, store: Path) -> Message:
    def shortened(value: object) -> object:
        if isinstance(value, Message):
            return _without_folder(value, store)
        return value.replace(str(store), store.name) if isinstance(value, str) else value

    values = {name: shortened(value) for name, value in text.values.items()}
    template = text.template.replace(str(store), store.name)  # a plugin's plain string is all template
    return Message(template, values, text.plural_template, text.is_term)
