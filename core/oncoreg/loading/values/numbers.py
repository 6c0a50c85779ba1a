"""Columns of numbers, and which decimal mark a file uses."""

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.values.column import Column
from oncoreg.messages import Note, caution, detail
from oncoreg.vocabulary import rejections
from oncoreg.vocabulary.numbers import as_number
from oncoreg.vocabulary.spans import DAYS_PER_YEAR, OLDEST

_UNITS_PER_YEAR = {"years": 1, "months": 12, "rounded-months": 12, "days": DAYS_PER_YEAR}
_ROWS_THAT_SHOW_ROUNDING = 100  # fewer might all be whole years by design, as in a worked example


def number(column: Column) -> pl.DataFrame:
    return _checked(_read(column))


def population(column: Column) -> pl.DataFrame:
    return _checked(_read(column).select(pl.first() * (column.mapping.times or 1)))


def hazard(column: Column) -> pl.DataFrame:
    return _checked(_read(column).select(pl.first() / (column.mapping.per or 1)))


def chance(column: Column) -> pl.DataFrame:
    return _at_most(hazard(column), 1, rejections.CHANCE_ABOVE_ONE)


def follow_up(column: Column) -> pl.DataFrame:
    """In years."""
    unit = column.mapping.follow_up_unit or "years"
    years = _checked(_read(column).select(pl.first() / _UNITS_PER_YEAR[unit]))
    years = _at_most(years, OLDEST, rejections.FOLLOW_UP_TOO_LONG)
    precision = _precision_of_follow_up(column, unit, months=12 * years["follow_up"].drop_nulls())
    return years.with_columns(follow_up_precision=pl.lit(precision)) if precision else years


def _precision_of_follow_up(column: Column, unit: str, months: pl.Series) -> str | None:
    """Months that are all whole are completed ones, as SEER's are, unless they are said to be rounded."""
    if unit == "rounded-months":
        return "rounded"
    if unit == "years" and column.distinct["rows"].sum() >= _ROWS_THAT_SHOW_ROUNDING and (months % 12 == 0).all():
        column.add_note(
            caution(
                "whole-years-taken-as-exact",
                "The follow-up is in whole years, which were taken as exact. If they are completed years, survival "
                "will be too low: add half a year to each, or load the dates.",
            )
        )
        return "years"
    if unit == "months" and not months.is_empty() and not ((months - months.round()).abs() > 1e-6).any():
        column.add_note(
            caution(
                "whole-months-taken-as-completed",
                "The follow-up is in whole months, which were taken as completed: 12 stands for 12.5. If they are "
                "rounded to the nearest, give --follow-up-unit rounded-months.",
            )
        )
        return "completed"
    return None


def _read(column: Column) -> pl.DataFrame:
    """One column, named as the field, which is null where the text is no number."""
    text = pl.col("text")
    readings = column.distinct.with_columns(point=as_number(text, "point"), comma=as_number(text, "comma"))
    return readings.select(pl.col(_decimal_mark(column, readings)).alias(column.field))


def _checked(numbers: pl.DataFrame) -> pl.DataFrame:
    value = pl.first()
    problem = (
        pl.when(value.is_null())
        .then(pl.lit(str(rejections.NOT_A_NUMBER)))
        .when(value < 0)
        .then(pl.lit(str(rejections.NEGATIVE)))
    )
    return numbers.with_columns(problem=problem)


def _at_most(numbers: pl.DataFrame, limit: float, too_high: Note) -> pl.DataFrame:
    return numbers.with_columns(problem=pl.when(pl.first() > limit).then(pl.lit(str(too_high))).otherwise("problem"))


def _decimal_mark(column: Column, readings: pl.DataFrame) -> str:
    """Numbers that can be read in only one way, such as 12,5, settle it for those such as 2,153."""
    if column.context.is_typed or column.mapping.decimal:
        return column.mapping.decimal or "point"
    point, comma = pl.col("point"), pl.col("comma")
    votes = {
        "point": readings.filter(point.is_not_null(), comma.is_null())["rows"].sum(),
        "comma": readings.filter(comma.is_not_null(), point.is_null())["rows"].sum(),
    }
    ambiguous = readings.filter(point != comma).sort("line")
    is_settled = bool(votes["point"]) != bool(votes["comma"])
    if ambiguous.height and not is_settled:
        text, with_point, with_comma = ambiguous.select("text", "point", "comma").row(0)
        raise mistake(
            "ambiguous-decimal-mark",
            "{field} '{text}' may be {with_point:g} (--decimal point) or {with_comma:g} (--decimal comma). Say which.",
            field=column.field,
            text=text,
            with_point=with_point,
            with_comma=with_comma,
        ).at(column.place_of(text))

    mark = "comma" if votes["comma"] > votes["point"] else "point"
    if mark == "comma":
        column.add_note(
            detail(
                "decimal-comma",
                "In {field}, a comma is the decimal mark and a point marks thousands.",
                field=column.field,
            )
        )
    if votes[mark]:
        column.context.inferred["decimal"] = mark
    return mark
