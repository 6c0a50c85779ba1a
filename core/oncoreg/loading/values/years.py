"""Years and periods, and the day on which a population was counted."""

import re

import polars as pl

from oncoreg.loading.kinds import POPULATION
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.values.column import Column, one_by_one
from oncoreg.loading.values.dates import LAST_YEAR, days_of, full_year
from oncoreg.messages import caution, detail
from oncoreg.vocabulary import rejections
from oncoreg.vocabulary.words import TOTAL_WORDS, folded

_DECORATION = re.compile(r"^(years?|ano|any|y|x) ?(?=\d)|[.,]0+$|\s*(\*+|\(p\))$")  # Year 2011, X2011, 2011.0, 2011 (p)
_YEAR_OR_PERIOD = re.compile(r"(\d{4}|\d\d)(?: ?(?:-|–|—|\.\.|_|to|a) ?(\d{4}|\d\d))?")
_QUARTER = re.compile(r"(\d{4})[- ]?[qkt]([13])")  # which start on 1 January and 1 July
_FIRST_YEAR = 1700  # the oldest life tables
_LONGEST_PERIOD = 50
# The days on which offices count a population, by month and day. The others are in the middle of the year.
_IS_TURN_OF_YEAR = {(1, 1): True, (12, 31): True, (7, 1): False, (6, 30): False}


def years_of(text: str, mapping: Mapping) -> tuple[int, int, bool | None]:
    """First and last year, and for a date whether it is the turn of the year."""
    bare = _DECORATION.sub("", folded(text))
    if bare in TOTAL_WORDS:
        raise ValueError(rejections.A_TOTAL)
    match = _YEAR_OR_PERIOD.fullmatch(bare)
    if not match:
        year, is_turn = _year_of_count(text, mapping)
        return year, year, is_turn
    first = full_year(match[1], mapping)
    last = _last_year(first, match[2])
    if not _FIRST_YEAR <= first <= last <= min(first + _LONGEST_PERIOD, LAST_YEAR):
        raise ValueError(rejections.NOT_A_YEAR)
    return first, last, None


def _last_year(first: int, digits: str | None) -> int:
    """2007-11 may be November, but a month has no place in this column."""
    if not digits:
        return first
    return int(digits) if len(digits) == 4 else first + (int(digits) - first) % 100


def _year_of_count(text: str, mapping: Mapping) -> tuple[int, bool]:
    """A count on 31 December is that of the next 1 January."""
    if quarter := _QUARTER.fullmatch(folded(text)):
        text = f"{quarter[1]}-{'01' if quarter[2] == '1' else '07'}-01"
    # Nobody counts on 7 January, so only one order of day and month gives such a day.
    for order in [mapping.date_order] if mapping.date_order else ["dmy", "mdy"]:
        try:
            day, _, precision = days_of(text, mapping, order)
        except ValueError:
            continue
        if day and not precision and (day.month, day.day) in _IS_TURN_OF_YEAR:
            return day.year + 1 if day.month == 12 else day.year, _IS_TURN_OF_YEAR[day.month, day.day]
    raise ValueError(rejections.NOT_A_YEAR)


def year(column: Column) -> pl.DataFrame:
    is_population = column.context.kind is POPULATION

    def parse(text: str) -> tuple[int, int, bool | None]:
        first, last, is_turn = years_of(text, column.mapping)
        if is_turn is not None and not is_population:
            raise ValueError(rejections.NOT_A_YEAR if _QUARTER.fullmatch(folded(text)) else rejections.DATE_FOR_YEAR)
        return first, last, is_turn

    years = one_by_one(column, parse, year=pl.Int32, year_to=pl.Int32, january=pl.Boolean)
    if is_population and any(_QUARTER.fullmatch(folded(text)) for text in column.texts):
        column.add_note(
            caution(
                "quarters-taken-at-start",
                "Each quarter was taken for its first day: the first for 1 January, and the third for 1 July.",
            )
        )
    if years["january"].any():
        column.add_note(
            detail(
                "january-counts-averaged",
                "Counts at the turn of a year will be averaged with the next, where no mid-year count is given.",
            )
        )
    return years if is_population else years.drop("january")
