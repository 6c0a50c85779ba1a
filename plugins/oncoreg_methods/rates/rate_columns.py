"""How the tables of `rates` describe their columns."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from oncoreg import (
    Ages,
    Column,
    Count,
    Strata,
    Stratum,
    Table,
    Value,
    dashed,
)
from oncoreg_methods.common.columns import PERSON_YEARS, RATE_UNIT
from oncoreg_methods.rates.rate_options import RateOptions


def rate_table(
    name: str, title: str, rows: pl.DataFrame, columns: Sequence[Column], strata: Strata, options: RateOptions
) -> Table:
    return Table(
        name, title, rows, [*map(Stratum, strata.by), *columns], totals=strata.totals, confidence=options.confidence
    )


def rate_column(name: str, label: str, limits_shown: bool = True, shown: bool = True, of: str = "count") -> Value:
    limits = (f"{name}_lower", f"{name}_upper")
    return Value(name, label, unit=RATE_UNIT, limits=limits, limits_shown=limits_shown, derived_from=(of,), shown=shown)


def percent_column(name: str, label: str, decimals: int, rows: pl.DataFrame, of: tuple[str, ...] = ("count",)) -> Value:
    return Value(name, label, unit="%", decimals=decimals, derived_from=of, shown=rows[name].count() > 0)


def count_columns(options: RateOptions) -> list[Column]:
    return [
        Count("count", options.events),
        PERSON_YEARS,
    ]


def main_columns(options: RateOptions, rows: pl.DataFrame) -> list[Column]:
    truncation, cumulation = dashed(options.truncation[0]), dashed(options.cumulation[0])

    def is_shown(name: str, ages: Ages) -> bool:
        """A table of children does not show rates up to old age."""
        return rows[name].count() > 0 and (options.ages is None or ages.last <= options.ages.last)

    cumulates = is_shown("cumulative_rate", options.cumulation[0])
    return [
        *count_columns(options),
        percent_column("share", "Share", 1, rows, ("count", "whole_count")),
        Value("rank", decimals=0, derived_from=("count",), shown=False),
        rate_column("crude", "Crude rate", limits_shown=rows["asr"].count() == 0),
        rate_column("asr", "ASR"),
        Value("asr_se", derived_from=("count",), shown=False),
        rate_column(
            "truncated",
            f"Truncated rate {truncation}",
            limits_shown=False,
            shown=is_shown("truncated", options.truncation[0]),
            of="truncated_count",
        ),
        *(
            replace(percent_column(name, f"{label} {cumulation}", 2, rows, ("cumulative_count",)), shown=cumulates)
            for name, label in (("cumulative_rate", "Cumulative rate"), ("cumulative_risk", "Cumulative risk"))
        ),
        *(Count(name, shown=False) for name in ("whole_count", "truncated_count", "cumulative_count")),
    ]
