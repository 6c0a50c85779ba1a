"""An error as the pages get it from a worker: its words, still untranslated, and what tells where it belongs."""

from dataclasses import dataclass

from oncoreg import Message, OncoregError
from oncoreg.errors import public_message


@dataclass(frozen=True)
class Problem:
    text: Message
    option: str | None = None  # the one at fault, if that is known


def problems_of(error: Exception) -> list[Problem]:
    """The error itself stays behind: it may hold patients' data, or be of a class that only its plugin knows."""
    if isinstance(error, OncoregError):
        return [Problem(single.message, single.option) for single in error.mistakes]
    return [Problem(public_message(error))]
