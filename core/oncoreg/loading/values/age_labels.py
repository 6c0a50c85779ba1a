"""The many ways to label an age, or a group of them. Their words are in `vocabulary/data/words.csv`."""

import re

from oncoreg.vocabulary import rejections
from oncoreg.vocabulary.spans import OLDEST
from oncoreg.vocabulary.words import TOTAL_WORDS, UNKNOWN_WORDS, folded, words_for

Bounds = tuple[int | None, int | None]


def _any_of(meaning: str) -> str:
    return "|".join(map(re.escape, sorted(words_for("age", meaning), key=len, reverse=True)))


# In 'und älter' the last word is not the German for age. The hyphen of '1-Jährige' does not open a group.
_FILLER = re.compile(rf"(?<!und )(?<!oder )(?<!u\. )-?\b(?:{_any_of('filler')}|y(?=\s*$))\b")
# The labels are matched once the filler words are gone. Those with a y are Eurostat's codes.
_N = r"(\d{1,3})"
_RANGE = re.compile(rf"(?:[ay] ?)?\[?{_N} ?(?:-+|–|—|−|‐|~|\.\.|_| |/|b|,|{_any_of('to')}) ?{_N}([\])]?)")
_TO_UNDER = re.compile(rf"{_N} ?(?:{_any_of('to under')}) ?{_N}")
_UNTIL = re.compile(rf"{_N} ?(?:{_any_of('until')}) ?{_N}")
_UNDER = re.compile(rf"(?:<|y lt|lt|{_any_of('under')}) ?{_N}")
_UP_TO = re.compile(rf"(?:<=|≤|y le|{_any_of('up to')}) ?{_N}")
_FROM = re.compile(
    rf"(?:>=|=>|≥|y ge|ge|{_any_of('at least')}) ?{_N}|(?:[ay] ?)?\[?{_N} ?"
    rf"(?:\+|-|plus|- ?w|-\+|, ?inf[\])]|(?:{_any_of('and')}) ?(?:{_any_of('more')})|over|b)"
)
_OVER = re.compile(rf"(?:>|{_any_of('over')}) ?{_N}")
_EXPLAINED = re.compile(rf"{_N} ?\(([^()]+)\)")  # 0 (Under 1)
_ALL_AGES = {*TOTAL_WORDS, *words_for("age", "all")}


def age_label(text: str) -> Bounds:
    """The bounds of a label. A bare number has no upper bound, and an unknown age has none at all."""
    bare = " ".join(_FILLER.sub(" ", folded(text).replace("_", " ").lstrip("'")).split())
    if bare in UNKNOWN_WORDS or bare in ("999", "999.0", "ns"):
        return None, None
    if bare in _ALL_AGES:
        return 0, OLDEST
    first, last = _bounds(bare)
    if last is not None and not first <= last <= OLDEST:
        raise ValueError(rejections.NOT_AN_AGE)
    if first >= OLDEST:
        raise ValueError(rejections.AGE_TOO_HIGH)
    return first, last


def _bounds(label: str) -> tuple[int, int | None]:
    if match := re.fullmatch(rf"y?{_N}(?:[.,]0+| ?~)?", label):
        return int(match[1]), None
    if match := _EXPLAINED.fullmatch(label):
        explained = _bounds(match[2].strip())
        if explained[0] == int(match[1]):
            return explained
    if match := _TO_UNDER.fullmatch(label):
        return int(match[1]), int(match[2]) - 1
    if match := _UNTIL.fullmatch(label):
        first, end = int(match[1]), int(match[2])
        if (first % 5, end % 5) != (0, 4):  # '0 tot 5' is 0-4, but '5 tot 9' may be loosely meant
            return first, end - 1
    has_decimal_comma = re.fullmatch(r"\d+,\d+", label)
    if not has_decimal_comma and (match := _RANGE.fullmatch(label)):
        last = int(match[2]) - 1 if match[3] == ")" else int(match[2])  # R writes 0-4 as [0,5)
        return int(match[1]), min(last, OLDEST)
    if match := _UNDER.fullmatch(label):
        return 0, int(match[1]) - 1
    if match := _UP_TO.fullmatch(label):
        return 0, int(match[1])
    if match := _FROM.fullmatch(label):
        return int(match[1] or match[2]), OLDEST
    if match := _OVER.fullmatch(label):  # '>84' and, loosely, '>85' both stand for 85+
        limit = int(match[1])
        first = limit if limit % 5 == 0 else limit + 1
        return first, OLDEST
    raise ValueError(rejections.NOT_AN_AGE)
