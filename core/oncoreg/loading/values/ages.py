"""Ages, and the many ways to label a group of them."""

import re

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.loading.values.column import Column, one_by_one
from oncoreg.vocabulary.spans import OLDEST
from oncoreg.vocabulary.words import TOTAL_WORDS, UNKNOWN_WORDS, folded

Bounds = tuple[int | None, int | None]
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
    first = last = None
    if match := re.fullmatch(rf"y?{_N}(?:[.,]0+)?", bare):
        first = int(match[1])
    elif (match := _RANGE.fullmatch(bare)) and not re.fullmatch(r"\d+,\d+", bare):
        first, last = int(match[1]), min(int(match[2]) - (match[3] == ")"), OLDEST)
    elif match := _UNDER.fullmatch(bare):
        first, last = 0, int(match[1]) - 1
    elif match := _UP_TO.fullmatch(bare):
        first, last = 0, int(match[1])
    elif match := _FROM.fullmatch(bare):
        first, last = int(match[1] or match[2]), OLDEST
    elif match := _OVER.fullmatch(bare):  # '>84' and, loosely, '>85' both stand for 85+
        first, last = int(match[1]) + (int(match[1]) % 5 != 0), OLDEST
    if first is None or (last is not None and not first <= last <= OLDEST):
        raise ValueError("not an age such as 63, 60-64, 85+, unknown or all")
    if first >= OLDEST:
        raise ValueError("too high for an age")
    return first, last


def age(column: Column) -> pl.DataFrame:
    """A bare number is a record's age. In other files it is a lower bound, and gets no `age_to` yet."""
    is_records = column.context.is_records

    def parse(text: str) -> Bounds:
        first, last = age_label(re.sub(r"^(\d+)[.,]\d+$", r"\1", text) if is_records else text)
        if first is None or last is not None:
            return first, last
        if column.mapping.ages_as != "index":
            return first, first if is_records else None
        if not 1 <= first <= 19:
            raise ValueError("not a group number from 1 to 19")
        start = 5 * first - 5
        return (
            (None, None) if first == 19 else (start, None if not is_records else OLDEST if first == 18 else start + 4)
        )

    numbers = column.distinct.select("text", "rows", age=pl.col("text").cast(pl.Float64, strict=False)).drop_nulls()
    rows_at = dict(numbers.group_by("age").agg(pl.col("rows").sum()).rows())
    if 999 in rows_at:
        column.context.notes.append("Age 999 was read as unknown.")
    if column.mapping.ages_as is None:
        _ask_if_indexes(column, rows_at.keys() - {99, 999})
    if 99 in rows_at and column.mapping.ages_as != "index" and "99" not in column.mapping.code.get("age", {}):
        _ask_if_99_is_unknown(column, numbers.filter(age=99)["text"][0], rows_at)
    return one_by_one(column, parse, age_from=pl.Int32, age_to=pl.Int32)


def _ask_if_indexes(column: Column, ages: set[float]) -> None:
    if len(ages) >= 5 and min(ages) >= 1 and 13 <= max(ages) <= 21:
        raise OncoregError(
            f"{column.context.place}: the ages run from {min(ages):g} to {max(ages):g}, as numbers of age groups do. "
            "Say which they are, with --ages-as index (1 is 0-4, 18 is 85+) or --ages-as years."
        )


def _ask_if_99_is_unknown(column: Column, text: str, rows_at: dict[float, int]) -> None:
    if max(rows_at) > 99:  # there is room for three digits
        return
    others = rows_at.keys() - {99}
    if column.context.is_records:
        is_odd = rows_at[99] > 2 + 2 * (rows_at.get(97, 0) + rows_at.get(98, 0)) and not column.context.has_birth_dates
    else:
        is_odd = bool(others) and all(age % 5 == 0 or age == 1 for age in others)
    if is_odd:
        raise column.question(
            text,
            "stands out, and is often the code for unknown. Say which, with --code age:99=unknown or --code age:99=99.",
        )
    if 98 not in rows_at:
        column.context.notes.append("Age 99 was read as an age. If it means unknown, load with --code age:99=unknown.")
