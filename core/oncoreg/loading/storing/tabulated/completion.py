"""Completes and checks what is not records: counts, populations, life tables, standards, schemes, maps."""

import math
from collections.abc import Sequence
from typing import Any

import polars as pl

from oncoreg.errors import OncoregError, plural
from oncoreg.loading.layout import groups
from oncoreg.loading.layout.file_table import Part
from oncoreg.loading.storing.tabulated import totals
from oncoreg.loading.storing.tabulated.age_bounds import bound_complete_lists, bound_counts, open_last_group
from oncoreg.loading.values.column import NO_VALUE
from oncoreg.messages import listed
from oncoreg.store import Store
from oncoreg.vocabulary.spans import OLDEST, Ages, Years, span_label

_LEDGER = ("load_id", "file_id", "row_id", "line", "replaced_by", "name", "levels")
_MEASURES = ("count", "population", "hazard", "weight", "forecast")
_AGES = ("age_from", "age_to")
_CERTAIN = 11  # a hazard that leaves one in 60,000 alive


def complete(store: Store, rows: pl.DataFrame, parts: Sequence[Part], notes: list[str]) -> pl.DataFrame:
    """The rows to keep. Those that are left out go to `rejected`."""
    kind, mapping = parts[0].kind, parts[0].mapping
    places = _Places(parts)
    if kind.name == "sites":  # a file of counts may give the labels, on each of its rows
        repeated = ~pl.struct(pl.exclude(_LEDGER)).is_first_distinct()
        rows = totals.set_aside(store, rows, repeated, "site", "the same as in an earlier row")
        _check_scheme(rows, places)
    if kind.name == "map":
        _refuse_repeats(rows, ["region"], places, "Keep one of them.")
    if not kind.measure:
        return rows

    strata = [c for c in rows.columns if c not in (*_LEDGER, *_MEASURES, *_AGES) and rows[c].count()]
    was_bare = bool(rows.select((pl.col("age_from").is_not_null() & pl.col("age_to").is_null()).any()).item())
    rows = bound_counts(rows) if kind.counts_events else bound_complete_lists(rows, strata)
    can_add = kind.name in ("cases", "deaths", "population")
    remedy = "Remove one, choose rows with --keep COLUMN=VALUE, or name the column that tells them apart with --map."
    remedy += " If it holds groups of people, name it with --covariates." * kind.has_groups
    if any(part.is_beside for part in parts) and not mapping.add_repeats:
        repeated = ~pl.struct(*strata, *_AGES, "population").is_first_distinct()
        rows = totals.set_aside(store, rows, repeated, "population", "the same as in an earlier row")
        remedy = "Their populations differ. If their groups are areas, give --map region=COLUMN."
    if not (mapping.add_repeats and can_add):
        adding = " If they are parts of one stratum, add them up with --add-repeats." * can_add
        _refuse_repeats(rows, [*strata, *_AGES], places, remedy + adding)
    series = [c for c in strata if c in ("region", "sex", "site", "year", "year_to", "january")]
    if rows["levels"].explode().count() and can_add:
        rows = totals.without_covariate_totals(store, rows, [*series, *_AGES], kind.measure, parts[0].place, notes)
    if kind.has_groups and can_add and "covariates" in strata:
        groups.refuse_unnamed_total(rows, [*series, *_AGES], kind.measure, parts[0].place)
    if not kind.counts_events and "covariates" in strata:  # each group may have ages and periods of its own
        series.append("covariates")
    if can_add or kind.name == "standard":
        rows = totals.without_totals(store, rows, series, kind.measure, notes)
    _refuse_overlaps(rows, series, Ages, _AGES, places)
    if kind.name == "lifetable":
        # Among single years, the last says nothing of older ages.
        if was_bare and rows.select(((pl.col("age_to") == pl.col("age_from")) & (pl.col("age_from") > 1)).any()).item():
            rows = rows.with_columns(age_to=pl.col("age_to").replace(OLDEST, None).fill_null(pl.col("age_from")))
        if "hazard" not in parts[0].layout:
            rows = _from_chances(store, rows, mapping.chance_over, places)
        rows = _checked_life_table(rows, places, notes)
    if "year" in strata:
        _refuse_overlaps(rows, [c for c in series if "year" not in c], Years, ("year", "year_to"), places)
    if kind.name == "population":
        rows = open_last_group(rows, was_bare)
        # Beside other groups an empty value stays, so that their sum is missing too.
        is_empty = pl.col("population").is_nan().all().over([c for c in series if c != "covariates"] + ["age_from"])
        is_empty = is_empty if "covariates" in strata else pl.col("population").is_nan()
        rows = totals.set_aside(store, rows, is_empty, "population", NO_VALUE)
        notes += groups.notes_on_absent_rows(rows) if "covariates" in strata else []
        _check_population(rows, places, notes)
    if kind.name == "standard":
        _check_standard(rows, places, notes)
    if was_bare and rows.height:
        notes.append(
            f"Ages were read as lower bounds: {_age_groups(rows)}. "
            + " If that is wrong, say what each is, as in --code age:0=0-4." * kind.counts_events
        )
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
    stratum = pl.col("row_id").cast(pl.Int64) + pl.col("file_id").cast(pl.Int64) * 2**32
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


def _from_chances(store: Store, rows: pl.DataFrame, over: str | None, places: _Places) -> pl.DataFrame:
    """The hazards so far take every chance as that of one year."""
    width, is_open = pl.col("age_to") - pl.col("age_from") + 1, pl.col("age_to") == OLDEST
    for row in rows.filter(width > 1, ~is_open, over is None).head(1).to_dicts():
        raise OncoregError(
            f"{places(row)}: the chance at ages {Ages(row['age_from'], row['age_to'])} may be for one year "
            "(--chance-over year), or for the whole group as in an abridged table (--chance-over group). Say which."
        )
    # Everybody in the last group dies in the end, which says nothing of how soon.
    is_certain = (pl.col("hazard") > _CERTAIN) | (is_open & (over == "group"))
    rows = totals.set_aside(store, rows, is_certain, "hazard", "that of a certain death, which has no rate")
    return rows.with_columns(pl.col("hazard") / width) if over == "group" else rows


def _checked_life_table(rows: pl.DataFrame, places: _Places, notes: list[str]) -> pl.DataFrame:
    for row in rows.filter(pl.col("age_from").is_null()).head(1).to_dicts():
        raise OncoregError(f"{places(row)}: a life table has no row for unknown ages. Remove it.")
    young = rows.filter(pl.col("age_to") < 70)
    if young.height >= 10 and young.select(pl.col("hazard").quantile(0.9) > 0.5).item():
        raise OncoregError(
            f"{places(young.row(0, named=True))} and on: at these rates nobody would reach old age. If they are per "
            "1,000, give --per 1000. If they are chances of surviving, give --map px=COLUMN; of dying, --map qx=COLUMN."
        )
    periods = rows.select("year", "year_to").unique().sort("year")
    if periods.select((pl.col("year") <= pl.col("year_to").shift()).any()).item():
        notes.append("The periods overlap, so each was taken for its middle year.")
        middle = (pl.col("year") + pl.col("year_to")) // 2
        rows = rows.with_columns(year=middle, year_to=middle)
        _refuse_repeats(
            rows,
            ["region", "sex", "year", "covariates", *_AGES],
            places,
            "Their periods have the same middle. Keep one.",
        )
    return rows


def _check_scheme(rows: pl.DataFrame, places: _Places) -> None:
    excludes = pl.col("codes").str.contains(r"(?i)exc|but|without").any().over("site")
    _refuse_repeats(rows.filter(excludes), ["site"], places, "Write a site that excludes codes in one row.")
    for row in rows.filter(pl.col("codes").is_null(), pl.col("morphologies").is_null()).head(1).to_dicts():
        raise OncoregError(f"{places(row)}: the site '{row['site']}' has neither codes nor morphologies. Give it some.")
    by_tumour = pl.any_horizontal(pl.col("topographies", "behaviours").is_not_null()) & pl.col("morphologies").is_null()
    for row in rows.filter(by_tumour).head(1).to_dicts():
        raise OncoregError(
            f"{places(row)}: topographies and behaviours need morphologies too. For any, write 8000-9999."
        )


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
