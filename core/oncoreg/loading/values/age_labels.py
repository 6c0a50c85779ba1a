"""The many ways to label an age, or a group of them."""

import re

from oncoreg.vocabulary import rejections
from oncoreg.vocabulary.spans import OLDEST
from oncoreg.vocabulary.words import TOTAL_WORDS, UNKNOWN_WORDS, folded

Bounds = tuple[int | None, int | None]


# The labels, in English, Spanish, Catalan and Eurostat's codes. They are matched once the filler words are gone.
_FILLER = re.compile(
    r"\b(ages?d?|years?|yrs?|y(?=\s*$)|old|group|de|del|des|from|anos?|anys?|edad(es)?|edats?|los|les|las)\b"
)
_N = r"(\d{1,3})"
_RANGE = re.compile(rf"(?:[ay] ?)?\[?{_N} ?(?:-+|–|—|−|‐|\.\.|_| |/|to|a|al|fins a|thru|b|,) ?{_N}([\])]?)")
_UNDER = re.compile(rf"(?:< ?|under ?|less than |below |menos |menores |menor |menys |menors |y lt ?|lt ?){_N}")
_UP_TO = re.compile(rf"(?:<= ?|≤ ?|up to |hasta |fins a |y le ?){_N}")
_FROM = re.compile(
    rf"(?:>= ?|=> ?|≥ ?|y ge ?|ge ?){_N}|(?:[ay] ?)?\[?{_N} ?"
    r"(?:\+|-|plus|- ?w|-\+|, ?inf[\])]|(?:and|or|&) ?(?:over|older|above|more|up)|[yio] (?:mas|mes|\+)|over|b)"
)
_OVER = re.compile(rf"(?:> ?|over ?|older than |more than |mas |mes |mayores |majors ){_N}")


def age_label(text: str) -> Bounds:
    """The bounds of a label. A bare number has no upper bound, and an unknown age has none at all."""
    bare = " ".join(_FILLER.sub(" ", folded(text).replace("_", " ").lstrip("'")).split())
    if bare in UNKNOWN_WORDS or bare in ("999", "999.0", "ns"):
        return None, None
    if bare in TOTAL_WORDS:
        return 0, OLDEST
    first, last = _bounds(bare)
    if last is not None and not first <= last <= OLDEST:
        raise ValueError(rejections.NOT_AN_AGE)
    if first >= OLDEST:
        raise ValueError(rejections.AGE_TOO_HIGH)
    return first, last


def _bounds(label: str) -> tuple[int, int | None]:
    if match := re.fullmatch(rf"y?{_N}(?:[.,]0+)?", label):
        return int(match[1]), None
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
