"""The values of coded fields, and how files spell them. The spellings are in `data/words.csv` and `data/months.csv`.

They are written there as `folded` gives them, and a word that two languages share is listed once.
"""

import csv
import re
import unicodedata
from functools import cache, lru_cache
from pathlib import Path


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Without case, accents or surplus spaces, so that spellings can be compared."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"\s+", " ", bare).strip().casefold()


@cache
def _rows_of(file_name: str) -> list[dict[str, str]]:
    with (Path(__file__).parent / "data" / file_name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def words_for(word_list: str, meaning: str) -> list[str]:
    """In all languages."""
    rows = (row for row in _rows_of("words.csv") if (row["list"], row["meaning"]) == (word_list, meaning))
    return [word for row in rows for word in row["words"].split("|")]


def _spellings(word_list: str, *meanings: str) -> dict[str, str]:
    """The meaning of each word. The words for unknown and for a total serve every list."""
    shared = {"unknown": words_for("any", "unknown"), "both": words_for("any", "total")}
    return {
        word: meaning
        for meaning in meanings
        for word in (meaning, *words_for(word_list, meaning), *shared.get(meaning, ()))
    }


def _months() -> dict[str, int]:
    """Also by their first three or four letters, unless two share those, as juin and juillet do."""
    numbers: dict[str, set[int]] = {}
    for row in _rows_of("months.csv"):
        for number in range(1, 13):
            for name in row[str(number)].split("|"):
                for spelling in (name, name[:3], name[:4]):
                    numbers.setdefault(spelling, set()).add(number)
    return {spelling: min(months) for spelling, months in numbers.items() if len(months) == 1}


SEXES = ("male", "female", "other", "unknown", "both")
# M is a man beside F, and a woman beside H, so it is not among these.
SEX_WORDS = _spellings("sex", *SEXES)
STATUS_WORDS = _spellings("status", "alive", "dead", "lost", "emigrated", "unknown")
CAUSE_WORDS = _spellings("cause", "cancer", "other", "unknown")
DETECTION_WORDS = _spellings("detection", "screen", "interval", "clinical", "unknown")
DATE_PRECISIONS = ("day", "month", "year", "unknown")
BEHAVIOURS = ("0", "1", "2", "3", "6", "9")  # of ICD-O-3
YES_NO_WORDS = _spellings("answer", "yes", "no")
MONTH_WORDS = _months()
UNKNOWN_WORDS = set(words_for("any", "unknown"))
TOTAL_WORDS = {*words_for("any", "total"), *words_for("any", "grand total")}
# What programs write for a missing value.
BLANK_WORDS = {"na", "n/a", "#n/a", "n.a.", "nan", "null", "none", ".", "..", "...", ":", "not applicable", "\\n"}
# What UTF-8, or a script other than Latin, turns into when it is read as Windows-1252.
NOT_WESTERN = re.compile("[ÃÂ][\xa1-\xbf]|[\xa1-\xff]{4}|¨[\xa1-\xff]")


def is_unknown(label: str) -> bool:
    """Whether a region or a group stands for those whose own is not known."""
    return folded(label) in UNKNOWN_WORDS


def is_total(label: str) -> bool:
    """Whether a group is that of all together, such as Total or All races."""
    return folded(label) in TOTAL_WORDS or bool(re.fullmatch(r"(all|total)( (?!other)\w+)+", folded(label)))
