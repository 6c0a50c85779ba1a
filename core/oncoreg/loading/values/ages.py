"""A column of ages: labels, completed years, or the numbers of groups."""

import re

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.values.age_labels import Bounds, age_label
from oncoreg.loading.values.column import Column, one_by_one
from oncoreg.messages import caution, detail
from oncoreg.vocabulary import rejections
from oncoreg.vocabulary.spans import OLDEST

# Five-year groups by number, as in Cancer Incidence in Five Continents: 1 is 0-4.
_OPEN_GROUP, _UNKNOWN_GROUP = 18, 19


def age(column: Column) -> pl.DataFrame:
    """A bare number is a record's age. In other files it is a lower bound, and gets no `age_to` yet."""
    _settle_doubts(column)
    is_records = column.context.is_records

    def parse(text: str) -> Bounds:
        if is_records:
            text = re.sub(r"^(\d+)[.,]\d+$", r"\1", text)  # completed years
        first, last = age_label(text)
        if first is None or last is not None:  # unknown, or a group
            return first, last
        first, last = _numbered_group(first) if column.mapping.ages_as == "index" else (first, first)
        return (first, last) if is_records else (first, None)

    return one_by_one(column, parse, age_from=pl.Int32, age_to=pl.Int32)


def _numbered_group(number: int) -> Bounds:
    if not 1 <= number <= _UNKNOWN_GROUP:
        raise ValueError(rejections.NOT_A_GROUP_NUMBER)
    if number == _UNKNOWN_GROUP:
        return None, None
    first = 5 * (number - 1)
    return (first, OLDEST) if number == _OPEN_GROUP else (first, first + 4)


def _settle_doubts(column: Column) -> None:
    """Bare numbers may be those of groups, and 99 and 999 may be codes for unknown."""
    numbers = column.distinct.select("text", "rows", age=pl.col("text").cast(pl.Float64, strict=False)).drop_nulls()
    rows_at_age = dict(numbers.group_by("age").agg(pl.col("rows").sum()).rows())
    if 999 in rows_at_age:
        column.add_note(detail("age-999-unknown", "Age 999 was read as unknown."))
    if column.mapping.ages_as is None:
        _ask_if_group_numbers(column, rows_at_age.keys() - {99, 999})
    if 99 in rows_at_age and column.mapping.ages_as != "index" and "99" not in column.mapping.code.get("age", {}):
        _ask_if_99_is_unknown(column, numbers.filter(age=99)["text"][0], rows_at_age)


def _ask_if_group_numbers(column: Column, ages: set[float]) -> None:
    # The last group is 13 if it is 60+, and 21 if it is 100+.
    if len(ages) >= 5 and min(ages) >= 1 and 13 <= max(ages) <= 21:
        raise mistake(
            "ambiguous-ages",
            "the ages run from {lowest:g} to {highest:g}, as numbers of age groups do. Say which they are, with "
            "--ages-as index (1 is 0-4, 18 is 85+) or --ages-as years.",
            lowest=min(ages),
            highest=max(ages),
        ).at(column.context.place)


def _ask_if_99_is_unknown(column: Column, text: str, rows_at_age: dict[float, int]) -> None:
    if max(rows_at_age) > 99:  # there is room for three digits
        return
    if column.context.is_records:
        rows_just_below = rows_at_age.get(97, 0) + rows_at_age.get(98, 0)
        stands_out = rows_at_age[99] > 2 + 2 * rows_just_below and not column.context.has_birth_dates
    else:
        other_ages = rows_at_age.keys() - {99}
        stands_out = bool(other_ages) and all(age % 5 == 0 or age == 1 for age in other_ages)
    if stands_out:
        raise mistake(
            "ambiguous-age-99",
            "age '{text}' stands out, and is often the code for unknown. Say which, with --code age:99=unknown or "
            "--code age:99=99.",
            text=text,
        ).at(column.place_of(text))
    if 98 not in rows_at_age:
        column.add_note(
            caution(
                "age-99-taken-as-age",
                "Age 99 was read as an age. If it means unknown, load with --code age:99=unknown.",
            )
        )
