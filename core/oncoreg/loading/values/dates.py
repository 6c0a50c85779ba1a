"""Years, periods and dates. A partial date keeps the span of days that it may be."""

import calendar
import re
from dataclasses import replace
from datetime import date

import polars as pl

from oncoreg.loading.mapping import Mapping
from oncoreg.loading.values.column import A_TOTAL, Column, one_by_one
from oncoreg.messages import listed
from oncoreg.vocabulary.words import STATUS_WORDS, TOTAL_WORDS, UNKNOWN_WORDS, folded

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gener febrer marc abril maig juny juliol agost setembre octubre novembre desembre",
)
_MONTHS = {
    spelling: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_TIME = re.compile(r"[ t]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|utc|[-+]\d\d(:?\d\d)?)?$")
_EITHER_ORDER = r"^(\d{1,2})[-/. ](\d{1,2})[-/. ](\d{4}|\d\d)\b"
_ORDINARY = r"19[1-9]\d|20[01]\d"  # a year that no placeholder has
_PLACEHOLDER_DAYS = ([1, 1], [12, 31], [12, 30], [8, 8], [9, 9])  # month and day, in either order
_ISO = r"^[12]\d{3}-\d\d-\d\d$"


def full_year(digits: str, mapping: Mapping) -> int:
    if len(digits) == 4:
        return int(digits)
    if mapping.years_from is None:
        raise ValueError(
            "written with a year of two digits. Give the earliest year that they stand for: --years-from 1930"
        )
    return mapping.years_from + (int(digits) - mapping.years_from) % 100


def _parts(text: str, mapping: Mapping, order: str | None) -> tuple[str, str, str]:
    """Year, month and day, the last two perhaps empty."""
    text = _TIME.sub("", folded(text)).removesuffix(".0").rstrip("-")
    if (
        text.isdigit()
        and len(text) == 8
        and mapping.date_order
        and not re.match(r"(18|19|20)\d\d(0\d|1[0-2]|99)", text)
    ):
        text = f"{text[:2]}/{text[2:4]}/{text[4:]}"
    if match := re.fullmatch(r"(\d{4})(\d\d)?(\d\d)?|(\d{4})[-/. ](\d{1,2})(?:[-/. ](\d{1,2}))?", text):
        return match[1] or match[4], match[2] or match[5] or "", match[3] or match[6] or ""
    if re.fullmatch(r"\d{5}", text):
        raise ValueError("a number, as spreadsheets keep dates. Format its column as dates, and save the file again")
    if match := re.fullmatch(_EITHER_ORDER, text):
        return (match[3], match[1], match[2]) if order == "mdy" else (match[3], match[2], match[1])
    if match := re.fullmatch(r"(\d{1,2})[-/.](\d{4})", text):
        return match[2], match[1], ""
    words = [
        word for word in re.findall(r"[a-z]+", text) if word not in ("de", "del", "d", "of", "st", "nd", "rd", "th")
    ]
    figures = re.findall(r"\d+", text)
    if len(words) == 1 and words[0] in _MONTHS and len(figures) in (1, 2):
        year, *day = figures if len(figures[0]) == 4 else figures[::-1]
        if len(year) == 4 or (day and len(year) == 2):
            return year, str(_MONTHS[words[0]]), "".join(day)
    raise ValueError("not a date such as 2020-04-03")


def days_of(text: str, mapping: Mapping, order: str | None) -> tuple[date | None, date | None, str | None]:
    """The first and last day that it may be, and its precision unless that is the day."""
    if folded(text) in UNKNOWN_WORDS or re.fullmatch(r"[9\W]*|[0\W]*", text):
        return None, None, None
    digits, month, day = _parts(text, mapping, order)
    if digits == "9999":
        return None, None, None
    year, unknown = full_year(digits, mapping), ("", "0", "00", "99")
    if not 1800 <= year <= 2200:
        raise ValueError("not a date such as 2020-04-03")
    try:
        if month in unknown:
            return date(year, 1, 1), date(year, 12, 31), "year"
        if day in unknown:
            return date(year, int(month), 1), date(year, int(month), calendar.monthrange(year, int(month))[1]), "month"
        return date(year, int(month), int(day)), date(year, int(month), int(day)), None
    except ValueError:
        raise ValueError("not a day of the calendar") from None


def date_order(columns: list[Column]) -> str | None:
    """Any day above 12, in any of the file's dates, settles it for all of them."""
    if not columns or columns[0].mapping.date_order:
        return columns[0].mapping.date_order if columns else None
    first, second = (pl.col("text").str.extract(_EITHER_ORDER, group).cast(pl.Int32) for group in (1, 2))
    is_day = {"dmy": first.is_between(13, 31) & (second <= 12), "mdy": second.is_between(13, 31) & (first <= 12)}
    found = [order for order, test in is_day.items() if any(column.distinct.filter(test).height for column in columns)]
    if len(found) == 1:
        columns[0].context.notes.append(f"Dates were read as {'day/month' if found == ['dmy'] else 'month/day'}/year.")
        columns[0].context.inferred["date_order"] = found[0]
        return found[0]
    for column in columns:
        for text in column.distinct.filter(first != second).sort("line")["text"].head(1):
            doubt = "is among dates in both orders" if found else "may have the day or the month first"
            raise column.question(text, f"{doubt}. Say which, with --date-order dmy or --date-order mdy.")
    return None


def day(column: Column) -> pl.DataFrame:
    """The `_first` day that each may be. If any is partial, also the `_last`, and how `_vague` it is."""
    order = column.mapping.date_order or column.context.inferred.get("date_order")
    first, last, vague = (f"{column.field.removesuffix('_date')}_{part}" for part in ("first", "last", "vague"))
    plain = pl.when(pl.col("text").str.contains(_ISO)).then(pl.col("text").str.to_date("%Y-%m-%d", strict=False))
    days = column.distinct.select(plain.alias(first), problem=pl.lit(None, pl.String))
    if not days[first].has_nulls() and days[first].dt.year().is_between(1800, 2200).all():
        return days
    schema = {first: pl.Date, last: pl.Date, vague: pl.String}
    days = one_by_one(column, lambda text: days_of(text, column.mapping, str(order)), **schema)
    return days if days[vague].count() else days.drop(last, vague)


def day_or_placeholder(column: Column) -> pl.DataFrame:
    """For dates of exit and death, where a date such as 1900-01-01 or 2999-12-31 may stand for none."""
    suspects = column.distinct.filter(~pl.col("text").str.contains(_ORDINARY))["text"]
    placeholders = [text for text in suspects if _is_placeholder(text, column)]
    if dated := sorted(text for text in placeholders if re.search("[1-9]", text)):
        column.context.notes.append(f"In {column.field}, these stand for no date: {listed(dated, 3)}.")
    texts = column.distinct.with_columns(pl.col("text").replace(placeholders, "unknown"))
    days = day(replace(column, distinct=texts) if placeholders else column)
    if column.field != "death_date":
        return days
    is_word = ~column.texts.str.contains(r"\d") & ~column.texts.is_in(placeholders)
    problem = "not a date. If it means a death on an unknown day, add a column status"
    return days.with_columns(problem=pl.when(is_word).then(pl.lit(problem)).otherwise("problem"))


def _is_placeholder(text: str, column: Column) -> bool:
    is_of_death = column.field == "death_date"
    if re.fullmatch(r"[8\W]+", text):
        return True
    if is_of_death and not re.search(r"\d", text):  # without a status, a word such as 'deceased' must not pass for none
        return column.context.has_status or STATUS_WORDS.get(folded(text)) == "alive" or folded(text) == "no"
    try:
        year, *rest = _parts(text, column.mapping, None)
    except ValueError:
        return False
    is_round = sorted(int(part or 1) for part in rest) in _PLACEHOLDER_DAYS
    if len(year) != 4 or not is_round:
        return False
    is_future = int(year) > date.today().year if is_of_death else year in ("2099", "2100") or int(year) > 2200
    return int(year) <= 1904 or is_future


def years_of(text: str, mapping: Mapping) -> tuple[int, int, bool | None]:
    """First and last year, and for a date whether it is the turn of the year."""
    bare = re.sub(r"^(years?|ano|any|y|x) ?(?=\d)|[.,]0+$|\s*(\*+|\(p\))$", "", folded(text))
    if bare in TOTAL_WORDS:
        raise ValueError(A_TOTAL)
    if match := re.fullmatch(r"(\d{4}|\d\d)(?: ?(?:-|–|—|\.\.|_|to|a) ?(\d{4}|\d\d))?", bare):
        first = full_year(match[1], mapping)
        last = first if not match[2] else int(match[2]) if len(match[2]) == 4 else first + (int(match[2]) - first) % 100
        # 2007-11 may be November, but a month has no place in this column.
        if 1700 <= first <= last <= min(first + 50, 2200):
            return first, last, None
    else:
        try:
            when, _, vague = days_of(text, mapping, mapping.date_order)
        except ValueError:
            when = None
        if when and not vague:
            turn = {(1, 1): True, (12, 31): True, (7, 1): False, (6, 30): False}.get((when.month, when.day))
            if turn is not None and not re.match(_EITHER_ORDER, text.replace("01/01", "").replace("31/12", "")):
                return when.year + (when.month == 12), when.year + (when.month == 12), turn
    raise ValueError("not a year such as 2011, or a period such as 2007-2011")


def year(column: Column) -> pl.DataFrame:
    def parse(text: str) -> tuple[int, int, bool | None]:
        first, last, turn = years_of(text, column.mapping)
        if turn is not None and column.context.kind != "population":
            raise ValueError("a date. If it is that of diagnosis, name its column with --map diagnosis_date=COLUMN")
        return first, last, turn

    years = one_by_one(column, parse, year=pl.Int32, year_to=pl.Int32, january=pl.Boolean)
    if years["january"].any():
        column.context.notes.append(
            "Counts at the turn of a year will be averaged with the next, where no mid-year count is given."
        )
    return years if column.context.kind == "population" else years.drop("january")
