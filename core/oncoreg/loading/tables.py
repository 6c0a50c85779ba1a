"""Completes and checks what is not records: counts, populations, life tables, standards, schemes, maps."""

import math
from collections.abc import Sequence
from typing import Any

import polars as pl

from oncoreg.errors import OncoregError, listed, plural
from oncoreg.loading.age_bounds import bound_complete_lists, bound_counts, open_last_group
from oncoreg.loading.parsing import Part
from oncoreg.vocabulary.spans import OLDEST, Ages, Years, span_label

_LEDGER = ("load_id", "file_id", "line", "replaced_by", "name")
_MEASURES = ("count", "population", "hazard", "weight", "january", "forecast")
_AGES = ("age_from", "age_to")


def complete(rows: pl.DataFrame, parts: Sequence[Part], notes: list[str]) -> pl.DataFrame:
    kind = parts[0].kind.name
    places = _Places(parts)
    if kind == "table":
        return rows
    if kind in ("sites", "map"):
        _refuse_repeats(rows, ["site" if kind == "sites" else "region"], places, "Keep one of them.")
        return rows

    strata = [c for c in rows.columns if c not in (*_LEDGER, *_MEASURES, *_AGES) and rows[c].count()]
    was_bare = bool(rows.select((pl.col("age_from").is_not_null() & pl.col("age_to").is_null()).any()).item())
    rows = bound_counts(rows) if parts[0].kind.counts_events else bound_complete_lists(rows, strata)
    if not (parts[0].mapping.add_repeats and kind in ("cases", "deaths", "population")):
        remedy = "Remove one, or name the column that tells them apart with --map."
        if kind in ("cases", "deaths", "population"):
            remedy += " If they are parts of one stratum, add them up with --add-repeats."
        _refuse_repeats(rows, [*strata, *_AGES], places, remedy)
    _refuse_overlaps(rows, strata, Ages, _AGES, places)
    if kind != "lifetable" and "year" in strata:
        same_series = [c for c in strata if c in ("region", "sex", "site")]
        _refuse_overlaps(rows, same_series, Years, ("year", "year_to"), places)
    if kind == "population":
        rows = open_last_group(rows, was_bare)
        _check_population(rows, places, notes)
    if kind == "standard":
        _check_standard(rows, places, notes)
    if was_bare:
        notes.append(f"Ages were taken as lower bounds: {_age_groups(rows)}.")
    return rows


class _Places:
    def __init__(self, parts: Sequence[Part]) -> None:
        self._names = {part.file_id: part.place for part in parts}

    def __call__(self, first: dict[str, Any], second: dict[str, Any] | None = None) -> str:
        file = self._names[first["file_id"]]
        if second is None:
            return f"{file}, line {first['line']}"
        if first["file_id"] == second["file_id"]:
            return f"{file}, lines {min(first['line'], second['line'])} and {max(first['line'], second['line'])}"
        return f"{self(first)} and {self(second)}"


def _refuse_repeats(rows: pl.DataFrame, keys: list[str], places: _Places, remedy: str) -> None:
    repeated = rows.filter(pl.len().over(keys) > 1).sort("file_id", "line")
    if repeated.height:
        first, second = repeated.group_by(keys, maintain_order=True).head(2).head(2).to_dicts()
        shared = [key for key in ("region", "sex", "age_from", "year", "site") if key in keys and first[key] != ""]
        what = ", ".join(key.removesuffix("_from") for key in shared)
        raise OncoregError(f"{places(first, second)} have the same {what}. {remedy}")


def _refuse_overlaps(
    rows: pl.DataFrame, strata: list[str], span: type[Ages | Years], bounds: Sequence[str], places: _Places
) -> None:
    first, last = bounds
    stratum = pl.col("line").cast(pl.Int64) + pl.col("file_id").cast(pl.Int64) * 2**32
    spans = (
        rows.with_columns(stratum=stratum.min().over(strata) if strata else pl.lit(0))
        .drop_nulls(first)
        .unique(["stratum", first, last])
        .sort("stratum", first, last)
    )
    overlap = (pl.col("stratum") == pl.col("stratum").shift()) & (pl.col(first) <= pl.col(last).shift())
    for index in spans.select(overlap.arg_true().head(1)).to_series():
        one, other = spans[index - 1 : index + 1].to_dicts()
        raise OncoregError(
            f"{places(one, other)}: the {'age groups' if span is Ages else 'periods'} "
            f"{span(one[first], one[last])} and {span(other[first], other[last])} overlap, so people would be "
            "counted twice. Remove the total, or correct the labels."
        )


def _check_population(rows: pl.DataFrame, places: _Places, notes: list[str]) -> None:
    for row in rows.filter(pl.col("january") & (pl.col("year") != pl.col("year_to"))).head(1).to_dicts():
        raise OncoregError(f"{places(row)}: a count on 1 January has one year, not a period. Drop --january.")
    if unknown := rows.filter(pl.col("age_from").is_null())["population"].sum():
        notes.append(f"{plural(float(unknown), 'person-year')} of unknown age will be in no denominator.")
    if (oldest := rows.select(pl.col("age_to").max()).item()) not in (None, OLDEST):
        notes.append(f"The population ends at age {oldest}: there will be no rates above it.")


def _check_standard(rows: pl.DataFrame, places: _Places, notes: list[str]) -> None:
    for row in rows.filter(pl.col("age_from").is_null()).head(1).to_dicts():
        raise OncoregError(f"{places(row)}: a standard has no weight for unknown ages. Remove the row.")
    total = float(rows["weight"].sum())
    if total == 0:
        raise OncoregError(f"{places(rows.row(0, named=True))}: all the weights are zero. Check the column.")
    if not math.isclose(total, 10 ** round(math.log10(total)), rel_tol=1e-6):
        notes.append(f"The weights add up to {total:,.6g}. They will be rescaled; check that none is missing.")


def _age_groups(rows: pl.DataFrame) -> str:
    groups = rows.select(_AGES).drop_nulls().unique().sort(_AGES).select(span_label(*_AGES)).to_series()
    return listed(groups) if len(groups) <= 8 else f"{listed(groups[:3])} ... {listed(groups[-3:])}"
