"""The values of coded fields, and the other ways in which files spell them."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Without case, accents or surplus spaces, so that spellings can be compared."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"\s+", " ", bare).strip().casefold()


def _spellings(**values: str) -> dict[str, str]:
    return {word: value for value, words in values.items() for word in (value, *words.split("|")) if word}


SEXES = ("male", "female", "other", "unknown", "both")
SEX_WORDS = _spellings(male="1", female="2", other="", unknown="", both="")
STATUS_WORDS = _spellings(alive="", dead="", lost="")
CAUSE_WORDS = _spellings(cancer="", other="")
DETECTION_WORDS = _spellings(screen="", interval="", clinical="")
TOTAL_WORDS = {"all", "total"}
