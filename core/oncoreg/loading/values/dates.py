"""Dates. A partial date keeps the span of days that it may be."""

import calendar
import re
from dataclasses import replace
from datetime import date

import polars as pl

from oncoreg.errors import OncoregError, mistake
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.values.column import Column, one_by_one
from oncoreg.messages import detail, listed, message
from oncoreg.vocabulary import rejections
from oncoreg.vocabulary.words import MONTH_WORDS, STATUS_WORDS, UNKNOWN_WORDS, folded, words_for

# SAS puts a colon before the time: 03APR2020:00:00:00.
_TIME = re.compile(r"[ t:]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|utc|[-+]\d\d(:?\d\d)?)?$")
_FILLER_WORDS = words_for("date", "filler")
_DAY_OR_MONTH_FIRST = r"^(\d{1,2})[-/. ](\d{1,2})[-/. ](\d{4}|\d\d)\b"
_ISO = r"^[12]\d{3}-\d\d-\d\d$"
_UNKNOWN_MONTH_OR_DAY = ("", "0", "00", "99")
_FIRST_YEAR, LAST_YEAR = 1800, 2200

_ORDINARY_YEAR = r"19[1-9]\d|20[01]\d"  # which no placeholder has
_PLACEHOLDER_DAYS = ([1, 1], [12, 31], [12, 30], [8, 8], [9, 9])  # month and day, the lower first
_LATEST_DAY_ZERO = 1904  # spreadsheets count days from 1899, 1900 or 1904

_NOTE_ON_ORDER = {
    "dmy": detail("date-order", "Dates were read as day/month/year."),
    "mdy": detail("date-order", "Dates were read as month/day/year."),
}


def full_year(digits: str, mapping: Mapping) -> int:
    if len(digits) == 4:
        return int(digits)
    if mapping.years_from is None:
        raise ValueError(rejections.TWO_DIGIT_YEAR)
    return mapping.years_from + (int(digits) - mapping.years_from) % 100


def _year_month_day(text: str, mapping: Mapping, order: str | None) -> tuple[str, str, str]:
    """As they are written. The last two may be empty."""
    text = _TIME.sub("", folded(text)).removesuffix(".0").rstrip("-")
    is_eight_digits = text.isdigit() and len(text) == 8
    if is_eight_digits and mapping.date_order and not re.match(r"(18|19|20)\d\d(0\d|1[0-2]|99)", text):
        text = f"{text[:2]}/{text[2:4]}/{text[4:]}"  # 03042020, which does not start with a year and month
    if match := re.fullmatch(r"(\d{4})(\d\d)?(\d\d)?", text):  # 20200403
        return match[1], match[2] or "", match[3] or ""
    if match := re.fullmatch(r"(\d{4})[-/. ](\d{1,2})(?:[-/. ](\d{1,2}))?", text):  # 2020/4/3
        return match[1], match[2], match[3] or ""
    if re.fullmatch(r"\d{5}", text):
        raise ValueError(rejections.NUMBER_FOR_DATE)
    if match := re.fullmatch(_DAY_OR_MONTH_FIRST, text):
        return (match[3], match[1], match[2]) if order == "mdy" else (match[3], match[2], match[1])
    if match := re.fullmatch(r"(\d{1,2})[-/.](\d{4})", text):  # 04/2020
        return match[2], match[1], ""
    return _with_name_of_month(text)


def _with_name_of_month(text: str) -> tuple[str, str, str]:
    words = [word for word in re.findall(r"[a-z]+", text) if word not in _FILLER_WORDS]
    figures = re.findall(r"\d+", text)
    if len(words) == 1 and words[0] in MONTH_WORDS and len(figures) in (1, 2):
        year, *day = figures if len(figures[0]) == 4 else reversed(figures)
        if len(year) == 4 or (day and len(year) == 2):
            return year, str(MONTH_WORDS[words[0]]), "".join(day)
    raise ValueError(rejections.NOT_A_DATE)


def days_of(text: str, mapping: Mapping, order: str | None) -> tuple[date | None, date | None, str | None]:
    """The first and last day that it may be, and its precision unless that is the day."""
    if folded(text) in UNKNOWN_WORDS or re.fullmatch(r"[9\W]*|[0\W]*", text):
        return None, None, None
    digits, month, day = _year_month_day(text, mapping, order)
    if digits == "9999":
        return None, None, None
    year = full_year(digits, mapping)
    if not _FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(rejections.NOT_A_DATE)
    try:
        if month in _UNKNOWN_MONTH_OR_DAY:
            return date(year, 1, 1), date(year, 12, 31), "year"
        if day in _UNKNOWN_MONTH_OR_DAY:
            _, last_day = calendar.monthrange(year, int(month))
            return date(year, int(month), 1), date(year, int(month), last_day), "month"
        exact = date(year, int(month), int(day))
    except ValueError:
        raise ValueError(rejections.NOT_A_DAY) from None
    return exact, exact, None


def infer_date_order(columns: list[Column]) -> None:
    """Any day above 12, in any of the file's dates, settles it for all of them."""
    if not columns or columns[0].mapping.date_order:
        return
    first = pl.col("text").str.extract(_DAY_OR_MONTH_FIRST, 1).cast(pl.Int32)
    second = pl.col("text").str.extract(_DAY_OR_MONTH_FIRST, 2).cast(pl.Int32)
    proofs = {"dmy": first.is_between(13, 31) & (second <= 12), "mdy": second.is_between(13, 31) & (first <= 12)}
    orders = [
        order for order, proof in proofs.items() if any(column.distinct.filter(proof).height for column in columns)
    ]
    if len(orders) == 1:
        columns[0].add_note(_NOTE_ON_ORDER[orders[0]])
        columns[0].context.inferred["date_order"] = orders[0]
        return
    for column in columns:
        ambiguous = column.distinct.filter(first != second).sort("line")["text"]
        if not ambiguous.is_empty():
            raise _question_on_order(column, ambiguous[0], has_both_orders=bool(orders))


def _question_on_order(column: Column, text: str, *, has_both_orders: bool) -> OncoregError:
    if has_both_orders:
        question = message(
            "{field} '{text}' is among dates in both orders. Say which, with --date-order dmy or --date-order mdy."
        )
    else:
        question = message(
            "{field} '{text}' may have the day or the month first. Say which, with --date-order dmy or "
            "--date-order mdy."
        )
    return mistake("ambiguous-date-order", question, field=column.field, text=text).at(column.place_of(text))


def day(column: Column) -> pl.DataFrame:
    """The `_first` day that each may be. If any is partial, also the `_last`, and how `_vague` it is."""
    name = column.field.removesuffix("_date")
    first, last, vague = f"{name}_first", f"{name}_last", f"{name}_vague"

    # Most files have only dates such as 2020-04-03, which polars reads all at once.
    iso_day = pl.when(pl.col("text").str.contains(_ISO)).then(pl.col("text").str.to_date("%Y-%m-%d", strict=False))
    days = column.distinct.select(iso_day.alias(first), problem=pl.lit(None, pl.String))
    if not days[first].has_nulls() and days[first].dt.year().is_between(_FIRST_YEAR, LAST_YEAR).all():
        return days

    order = str(column.mapping.date_order or column.context.inferred.get("date_order"))
    schema = {first: pl.Date, last: pl.Date, vague: pl.String}
    days = one_by_one(column, lambda text: days_of(text, column.mapping, order), **schema)
    return days if days[vague].count() else days.drop(last, vague)


def day_or_placeholder(column: Column) -> pl.DataFrame:
    """For dates of exit and death, where a date such as 1900-01-01 or 2999-12-31 may stand for none."""
    suspects = column.distinct.filter(~pl.col("text").str.contains(_ORDINARY_YEAR))["text"]
    placeholders = [text for text in suspects if _is_placeholder(text, column)]
    if like_dates := sorted(text for text in placeholders if re.search("[1-9]", text)):
        column.add_note(
            detail(
                "placeholder-dates",
                "In {field}, these stand for no date: {texts}.",
                field=column.field,
                texts=listed(like_dates, 3),
            )
        )
    texts = column.distinct.with_columns(pl.col("text").replace(placeholders, "unknown"))
    days = day(replace(column, distinct=texts) if placeholders else column)
    if column.field != "death_date":
        return days
    is_word = ~column.texts.str.contains(r"\d") & ~column.texts.is_in(placeholders)
    problem = pl.when(is_word).then(pl.lit(str(rejections.WORD_FOR_DATE_OF_DEATH))).otherwise("problem")
    return days.with_columns(problem=problem)


def _is_placeholder(text: str, column: Column) -> bool:
    is_of_death = column.field == "death_date"
    if re.fullmatch(r"[8\W]+", text):  # 88888888, for not applicable
        return True
    if is_of_death and not re.search(r"\d", text):  # without a status, a word such as 'deceased' must not pass for none
        return column.context.has_status or STATUS_WORDS.get(folded(text)) == "alive" or folded(text) == "no"
    try:
        digits, month, day = _year_month_day(text, column.mapping, order=None)
    except ValueError:
        return False
    if len(digits) != 4 or sorted([int(month or 1), int(day or 1)]) not in _PLACEHOLDER_DAYS:
        return False
    year = int(digits)
    if year <= _LATEST_DAY_ZERO:
        return True
    if is_of_death:
        return year > date.today().year
    return year in (2099, 2100) or year > LAST_YEAR
