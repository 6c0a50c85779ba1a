"""Columns of numbers, and which decimal mark a file uses."""

import polars as pl

from oncoreg.loading.values.column import Column, Parser
from oncoreg.vocabulary.numbers import as_number
from oncoreg.vocabulary.spans import DAYS_PER_YEAR

_TEXT = pl.col("text")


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
            value = value / {"months": 12, "days": DAYS_PER_YEAR}.get(column.mapping.follow_up_unit or "", 1)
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
