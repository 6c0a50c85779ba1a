"""Makes one row for each stratum out of tables laid out for the eye."""

import re
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.loading.kinds import Kind, key
from oncoreg.loading.layout.columns import FIGURE, OF_RECORDS, Layout, lay_out
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading.sheet import Sheet, stage, unstage
from oncoreg.loading.values.ages import age_label
from oncoreg.loading.values.column import A_TOTAL
from oncoreg.loading.values.dates import years_of
from oncoreg.messages import listed
from oncoreg.store import Store
from oncoreg.vocabulary.words import SEX_WORDS, TOTAL_WORDS, folded

_DIMENSIONS = ("age", "year", "sex")
_NAMELESS = ("", "rownames", "x")
_NOT_A_MEASURE = re.compile(r"rate|tasa|taxa|percent|asr")


def reshape(store: Store, sheet: Sheet, kind: Kind, mapping: Mapping) -> Sheet:
    layout = lay_out(kind, sheet.headings, mapping, sheet.name)
    is_table = kind.measure is not None and not layout.fields.keys() & OF_RECORDS
    if not (is_table and set(layout.lacks(kind)) & set(_DIMENSIONS)) and not mapping.fill_down:
        return sheet
    cells = unstage(store, sheet)
    if cells.is_empty():
        return sheet
    notes: list[str] = []
    cells, headings = _unindented(cells, sheet.headings, notes)
    headings = _named_by_content(cells, headings, lay_out(kind, headings, mapping, sheet.name), notes)
    layout = lay_out(kind, headings, mapping, sheet.name)
    if mapping.fill_down:
        names = [f"c{layout.fields[field][0]}" for field in ("region", "site", *_DIMENSIONS) if field in layout.fields]
        cells = cells.with_columns(pl.col(names).str.strip_chars().replace("", None).forward_fill())
    if is_table and (lacking := [field for field in _DIMENSIONS if field in layout.lacks(kind)]):
        groups = {*map(folded, mapping.covariates or ()), *map(folded, store.column("all_covariate_names"))}
        cells, headings = _unpivoted(sheet.place, cells, layout, lacking, kind, mapping, notes, groups)
    if not notes and not mapping.fill_down:
        return sheet
    stage(store, sheet.place, cells)
    return replace(sheet, headings=headings, notes=sheet.notes + notes, is_ragged=False, spare_columns=0)


def _unindented(cells: pl.DataFrame, headings: list[str], notes: list[str]) -> tuple[pl.DataFrame, list[str]]:
    """Levels shown by indentation become columns. A row of a higher level has a label and no figures."""
    label, rest = pl.col("c0"), pl.exclude("line", "c0")
    depth = label.str.len_chars() - label.str.strip_chars_start().str.len_chars()
    has_figures = pl.any_horizontal(rest.str.contains(r"\d")).fill_null(False) if cells.width > 2 else pl.lit(False)
    figures, titles = (
        cells.filter(test).select(depth.unique().sort()).to_series() for test in (has_figures, ~has_figures)
    )
    if len(figures) != 1 or titles.is_empty() or titles[-1] >= figures[0]:
        return cells, headings
    # A comma in such a label may have been written without quotes.
    whole = pl.concat_str(pl.exclude("line"), separator=",", ignore_nulls=True).str.strip_chars(", ")
    levels = [
        pl.when(~has_figures, depth == level).then(whole).forward_fill().alias(f"level{level}") for level in titles
    ]
    cells = cells.select("line", *levels, pl.exclude("line"), is_data=has_figures).filter("is_data").drop("is_data")
    notes.append(f"Indentation was read as {len(titles) + 1} levels.")
    return cells.select("line", *(pl.nth(i + 1).alias(f"c{i}") for i in range(cells.width - 1))), [""] * len(
        titles
    ) + headings


def _accepts(parse: Callable[[str], object], text: str) -> bool:
    try:
        return parse(text) is not None
    except ValueError as problem:
        return str(problem) == A_TOTAL or "two digits" in str(problem)


def _is_value(field: str, text: str, mapping: Mapping | None = None) -> bool:
    if field == "sex":
        return not text.isdigit() and (folded(text) in SEX_WORDS or folded(text) == "m")
    return _accepts(age_label if field == "age" else lambda text: years_of(text, mapping or Mapping()), text)


def _named_by_content(cells: pl.DataFrame, headings: list[str], layout: Layout, notes: list[str]) -> list[str]:
    """A column without a heading is the ages, sexes or years if all its values are, and none is a bare row number."""
    named = list(headings)
    for index in (index for index in layout.others.values() if key(headings[index]) in _NAMELESS):
        texts = set(cells[f"c{index}"].drop_nulls().str.strip_chars().unique()) - {""}
        if not texts or all(text.isdigit() and len(text) != 4 for text in texts):
            continue
        fitting = [
            f for f in ("sex", "age", "year") if all(_is_value(f, text) for text in texts) and texts - TOTAL_WORDS
        ]
        is_level = index + 1 < len(headings) and key(headings[index + 1]) == "" and index < len(headings) - 2
        for field in [f for f in fitting or ["region"] * is_level if f not in layout and f not in named][:1]:
            named[index] = field
            notes.append(f"Column {index + 1} has no heading, and was read as {field}.")
    return named


def _split(heading: str, fields: list[str], mapping: Mapping) -> tuple[str, dict[str, str]] | None:
    """A heading such as 'DeathsAge5To9' or 'Males 2019' as its measure and a value for each of the fields."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z\d])|(?<=\d)(?=[A-Za-z])|(?<=[A-Z])(?=\d)|_", " ", heading).split()
    values = {}
    for field in sorted(fields, key=("year", "age", "sex").index):
        runs = sorted(
            ((a, b) for a in range(len(words)) for b in range(a + 1, len(words) + 1)), key=lambda r: r[0] - r[1]
        )
        found = next(((a, b) for a, b in runs if _is_value(field, " ".join(words[a:b]), mapping)), None)
        if found is None:
            return None
        values[field] = " ".join(words[found[0] : found[1]])
        del words[found[0] : found[1]]
    return " ".join(words), values


def _refuse_stray_columns(place: str, cells: pl.DataFrame, layout: Layout, spread: set[int], fields: list[str]) -> None:
    """A column of figures among the groups, whose heading is not understood, would be lost without a word."""
    for index in sorted(set(layout.others.values()) - spread):
        heading = layout.headings[index]
        has_figures = cells[f"c{index}"].str.contains(FIGURE).any()
        if min(spread) - 1 <= index <= max(spread) + 1 and has_figures and not _NOT_A_MEASURE.search(folded(heading)):
            raise OncoregError(
                f"{place}: the heading '{heading}' of column {index + 1} gives no {' and '.join(fields)}, as those "
                f"beside it do. Correct it, or leave the column out with --ignore '#{index + 1}'. If it holds "
                "groups, such as quintiles, name it with --covariates."
            )


def _unpivoted(
    place: str,
    cells: pl.DataFrame,
    layout: Layout,
    lacking: list[str],
    kind: Kind,
    mapping: Mapping,
    notes: list[str],
    groups: set[str],
) -> tuple[pl.DataFrame, list[str]]:
    headings = layout.headings
    candidates = [
        *layout.others.values(),
        *(i for i in layout.fields.get(kind.measure or "", ()) if key(headings[i]) == "total"),
    ]
    by_measure: dict[str, dict[tuple[str, ...], int]] = {}
    for index in sorted(candidates):
        if len(headings[index]) < 80 and (parts := _split(headings[index], lacking, mapping)):
            stratum = tuple(parts[1][field] for field in lacking)
            if by_measure.setdefault(parts[0], {}).setdefault(stratum, index) != index:
                raise OncoregError(f"{place} has two columns for '{headings[index]}'. Rename or remove one.")
    most = max(map(len, by_measure.values()), default=0)
    measures = {name: columns for name, columns in by_measure.items() if 2 * len(columns) > most > 1}
    if not measures:
        return cells, headings
    spread = {index for columns in measures.values() for index in columns.values()}
    others = {name: index for name, index in layout.others.items() if folded(name) not in groups}
    _refuse_stray_columns(place, cells, replace(layout, others=others), spread, lacking)
    counted = [name for name in measures if kind.name == "lifetable" or not _NOT_A_MEASURE.search(folded(name))]
    # A measure that no heading names is the kind's own.
    names = {name: name or "value" for name in measures}
    own = lay_out(kind, [*names.values(), *lacking], mapping)
    if counted == [""] or (len(counted) == 1 and not own.fields.keys() & {kind.measure, "qx", "px", "population"}):
        names[counted[0]] = kind.measure or ""
    elif kind.counts_events and "count" not in own.fields:
        raise OncoregError(
            f"{place} has these measures across its columns: {listed(names.values())}. "
            "Name the counts with --map count=NAME."
        )
    kept = [index for index in range(len(headings)) if index not in spread]
    strata = list(dict.fromkeys(stratum for columns in measures.values() for stratum in columns))
    long = pl.concat(
        cells.select(
            "line",
            *(pl.col(f"c{index}") for index in kept),
            *(pl.lit(value).alias(f"d{i}") for i, value in enumerate(stratum)),
            *(
                (pl.col(f"c{columns[stratum]}") if stratum in columns else pl.lit(None, pl.String)).alias(f"m{i}")
                for i, columns in enumerate(measures.values())
            ),
        )
        for stratum in strata
    )
    first, last = (headings[index] for index in (min(spread), max(next(iter(measures.values())).values())))
    notes.append(
        f"The columns from '{first}' to '{last}' were read as {' and '.join(lacking)}, with a row for each cell."
    )
    return long.sort("line", maintain_order=True), [*(headings[index] for index in kept), *lacking, *names.values()]
