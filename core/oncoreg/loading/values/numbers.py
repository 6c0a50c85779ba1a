"""Columns of numbers, and which decimal mark a file uses."""

import polars as pl

from oncoreg.loading.values.column import Column, Parser
from oncoreg.vocabulary.numbers import as_number
from oncoreg.vocabulary.spans import DAYS_PER_YEAR

_TEXT = pl.col("text")
_PER_YEAR = {"years": 1, "months": 12, "rounded-months": 12, "days": DAYS_PER_YEAR}


def _decimal_mark(column: Column, readings: pl.DataFrame) -> str:
    if column.context.is_typed or column.mapping.decimal:
        return column.mapping.decimal or "point"
    point, comma = pl.col("point"), pl.col("comma")
    votes = {
        "point": readings.filter(point.is_not_null(), comma.is_null())["rows"].sum(),
        "comma": readings.filter(comma.is_not_null(), point.is_null())["rows"].sum(),
    }
    doubtful = readings.filter(point != comma).sort("line")
    if doubtful.height and bool(votes["point"]) == bool(votes["comma"]):
        text, as_point, as_comma = doubtful.select("text", "point", "comma").row(0)
        raise column.question(
            text, f"may be {as_point:g} (--decimal point) or {as_comma:g} (--decimal comma). Say which."
        )
    mark = "comma" if votes["comma"] > votes["point"] else "point"
    if mark == "comma":
        column.context.notes.append(f"In {column.field}, a comma is the decimal mark and a point marks thousands.")
    if votes[mark]:
        column.context.inferred["decimal"] = mark
    return mark


def number(most: float = float("inf")) -> Parser:
    def parse(column: Column) -> pl.DataFrame:
        readings = column.distinct.with_columns(point=as_number(_TEXT, "point"), comma=as_number(_TEXT, "comma"))
        value = pl.col(_decimal_mark(column, readings))
        if column.field in ("hazard", "qx", "px") and column.mapping.per:
            value = value / column.mapping.per
        if column.field == "population" and column.mapping.times:
            value = value * column.mapping.times
        if column.field == "follow_up":
            value = value / _PER_YEAR[column.mapping.follow_up_unit or "years"]
        unit = ". If it is per 1,000, give --per 1000" if most == 1 else ""
        unit = ". If it is not in years, give --follow-up-unit" if column.field == "follow_up" else unit
        problem = (
            pl.when(value.is_null())
            .then(pl.lit("not a number"))
            .when(value < 0)
            .then(pl.lit("negative"))
            .when(value > most)
            .then(pl.lit(f"above {most:g}{unit}"))
        )
        return readings.select(value.alias(column.field), problem=problem)

    return parse


def follow_up(column: Column) -> pl.DataFrame:
    """In years. Months that are all whole are completed ones, as SEER's are, unless they are said to be rounded."""
    years, unit = number(most=130)(column), column.mapping.follow_up_unit
    months = 12 * years["follow_up"].drop_nulls()
    if unit == "rounded-months":
        return years.with_columns(follow_up_precision=pl.lit("rounded"))
    if unit in (None, "years") and column.distinct["rows"].sum() >= 100 and (months % 12 == 0).all():
        column.context.notes.append(
            "The follow-up is in whole years, which were taken as exact. If they are completed years, survival will "
            "be too low: add half a year to each, or load the dates."
        )
        return years.with_columns(follow_up_precision=pl.lit("years"))
    if unit != "months" or months.is_empty() or ((months - months.round()).abs() > 1e-6).any():
        return years
    column.context.notes.append(
        "The follow-up is in whole months, which were taken as completed: 12 stands for 12.5. If they are rounded to "
        "the nearest, give --follow-up-unit rounded-months."
    )
    return years.with_columns(follow_up_precision=pl.lit("completed"))
