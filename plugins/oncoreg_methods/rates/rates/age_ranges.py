"""Truncated and cumulative rates. Each has its own range of ages, whatever the option `ages` says."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from oncoreg import Ages, Registry, join_strata, reason, row_notes
from oncoreg_methods.rates.numerics.cumulative_rate import cumulative_rate_and_risk
from oncoreg_methods.rates.rates.options import RateOptions

_NO_TRUNCATED_RATE = reason("no-truncated-rate", "The data do not give a truncated rate for ages {ages}").about(
    "truncated"
)
_NO_CUMULATIVE_RATE = reason("no-cumulative-rate", "The data do not give a cumulative rate for ages {ages}").about(
    "cumulative_rate", "cumulative_risk"
)


@dataclass(frozen=True)
class RatesOfRange:
    ages: Ages
    rows: pl.DataFrame  # one for each stratum: its labels, its `count` at these ages, the rates and `row_notes`


@dataclass(frozen=True)
class AgeRanges:
    truncated: list[RatesOfRange]
    cumulative: list[RatesOfRange]


def rates_of_age_ranges(registry: Registry, options: RateOptions) -> AgeRanges:
    options = options.pooling("age")
    return AgeRanges(
        truncated=[_truncated_rates(registry, options, ages) for ages in options.truncation],
        cumulative=[_cumulative_rates(registry, options, ages) for ages in options.cumulation],
    )


def with_first_ranges(rows: pl.DataFrame, age_ranges: AgeRanges, by: Sequence[str]) -> pl.DataFrame:
    """The main table has one range of each kind."""
    rows = _with_range(rows, age_ranges.truncated[0].rows.rename({"count": "truncated_count"}), by)
    return _with_range(rows, age_ranges.cumulative[0].rows.rename({"count": "cumulative_count"}), by)


def stack_ranges(age_ranges: AgeRanges) -> pl.DataFrame:
    """A row for each stratum and range, which is in `age`. A range that is of both kinds has one row."""
    parts = [
        rates.rows.with_columns(age=pl.lit(str(rates.ages))).with_row_index("__stratum")
        for rates in [*age_ranges.truncated, *age_ranges.cumulative]
    ]
    return (
        pl.concat(parts, how="diagonal")
        .group_by("__stratum", "age", maintain_order=True)
        .agg(pl.all().drop_nulls().first())
        .sort("__stratum", maintain_order=True)
    )


def _truncated_rates(registry: Registry, options: RateOptions, ages: Ages) -> RatesOfRange:
    """A truncated rate is the standardised rate of these ages alone."""
    strata = registry.strata(options.changed(ages=ages))
    rows = strata.standardised(options.confidence, options.interval).select(
        *strata.by,
        "count",
        truncated="asr",
        truncated_lower="asr_lower",
        truncated_upper="asr_upper",
        row_notes=pl.when(pl.col("asr").is_null()).then(row_notes(_NO_TRUNCATED_RATE.filled(ages=ages))),
    )
    return RatesOfRange(ages, rows)


def _cumulative_rates(registry: Registry, options: RateOptions, ages: Ages) -> RatesOfRange:
    # No weights are used. Segi's standard is asked for only because it has five-year age groups.
    strata = registry.strata(options.changed(ages=ages, standard="segi", age_groups=[]))
    rates = cumulative_rate_and_risk(strata.cells)
    rows = strata.rows.join(rates, on="stratum", how="left", maintain_order="left").select(
        *strata.by,
        "count",
        "cumulative_rate",
        "cumulative_risk",
        row_notes=pl.when(pl.col("cumulative_rate").is_null()).then(row_notes(_NO_CUMULATIVE_RATE.filled(ages=ages))),
    )
    return RatesOfRange(ages, rows)


def _with_range(rows: pl.DataFrame, range_rows: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    if "age" in by:  # a row of one age group has no such rate, so the columns stay empty
        range_rows = range_rows.clear()
    range_rows = range_rows.rename({"row_notes": "__range_notes"})
    rows = join_strata(rows, range_rows, [name for name in by if name != "age"])
    # A row without a standardised rate says why already, and the same cause holds for the range.
    range_notes = pl.when(pl.col("asr").is_not_null()).then("__range_notes")
    return rows.with_columns(row_notes("row_notes", range_notes)).drop("__range_notes")
