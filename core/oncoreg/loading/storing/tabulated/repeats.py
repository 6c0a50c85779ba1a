"""Refuses rows that repeat or overlap others, since their people would be counted twice."""

from collections.abc import Sequence

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.storing.tabulated.places import Places
from oncoreg.messages import Message, joined, listed, message
from oncoreg.vocabulary.spans import Ages, Years

_FIELD_OF_COLUMN = {"region": "region", "sex": "sex", "age_from": "age", "year": "year", "site": "site"}


def refuse_repeats(rows: pl.DataFrame, keys: list[str], places: Places, remedy: Message) -> None:
    repeated = rows.filter(pl.len().over(keys) > 1)
    if repeated.is_empty():
        return
    pair = repeated.sort("file_id", "line").group_by(keys, maintain_order=True).head(2).head(2)
    fields = [field for column, field in _FIELD_OF_COLUMN.items() if column in keys and pair[column][0] != ""]
    cause = message("{places} have the same {fields}.", places=places.of_pair(pair), fields=listed(fields))
    raise mistake("repeated-rows", joined([cause, remedy]))


def refuse_overlapping_ages(rows: pl.DataFrame, series: Sequence[str], places: Places) -> None:
    pair = _first_overlap(rows, series, "age_from", "age_to")
    if pair is not None:
        first, second = (Ages(*bounds) for bounds in pair.select("age_from", "age_to").rows())
        raise mistake(
            "overlapping-ages",
            "the age groups {first} and {second} overlap, so people would be counted twice. Remove the total, or "
            "correct the labels.",
            first=first,
            second=second,
        ).at(places.of_pair(pair))


def refuse_overlapping_periods(rows: pl.DataFrame, series: Sequence[str], places: Places) -> None:
    pair = _first_overlap(rows, [name for name in series if name not in ("year", "year_to")], "year", "year_to")
    if pair is not None:
        first, second = (Years(*bounds) for bounds in pair.select("year", "year_to").rows())
        raise mistake(
            "overlapping-periods",
            "the periods {first} and {second} overlap, so people would be counted twice. Remove the total, or "
            "correct the labels.",
            first=first,
            second=second,
        ).at(places.of_pair(pair))


def _first_overlap(rows: pl.DataFrame, within: Sequence[str], start: str, end: str) -> pl.DataFrame | None:
    """Two rows whose spans overlap, from the first stratum in the files that has any."""
    position = pl.col("file_id").cast(pl.Int64) * 2**32 + pl.col("row_id").cast(pl.Int64)
    spans = (
        rows.with_columns(stratum=position.min().over(within) if within else pl.lit(0))
        .drop_nulls(start)
        .unique(["stratum", start, end])
        .sort("stratum", start, end)
    )
    overlaps_previous = (pl.col("stratum") == pl.col("stratum").shift()) & (pl.col(start) <= pl.col(end).shift())
    indexes = spans.select(overlaps_previous.arg_true()).to_series()
    return None if indexes.is_empty() else spans.slice(indexes[0] - 1, 2)
