"""Tables with ages, years or sexes across their columns get a row for each cell."""

import re
from dataclasses import dataclass, replace

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.kinds import LIFE_TABLE, Kind
from oncoreg.loading.layout.checks import all_of
from oncoreg.loading.layout.columns import Layout, lay_out
from oncoreg.loading.layout.counts import FIGURE
from oncoreg.loading.layout.headings import heading_key
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.values.age_labels import age_label
from oncoreg.loading.values.years import years_of
from oncoreg.messages import Note, detail, listed
from oncoreg.vocabulary import rejections
from oncoreg.vocabulary.words import SEX_WORDS, folded

DIMENSIONS = ("age", "year", "sex")  # the fields that may run across the columns
_DERIVED_MEASURE = re.compile(r"rate|tasa|taxa|percent|asr")
_BETWEEN_WORDS = re.compile(r"(?<=[a-z])(?=[A-Z\d])|(?<=\d)(?=[A-Za-z])|(?<=[A-Z])(?=\d)|_")
_LONGEST_HEADING = 79

Measures = dict[str, dict[tuple[str, ...], int]]
"""For each measure that the headings name, such as Deaths, the index of its column for each stratum."""


@dataclass(frozen=True)
class Grid:
    """A sheet's cells in memory, with a note for each change to their shape."""

    place: str
    cells: pl.DataFrame  # `line`, and `c0`, `c1`, ...
    headings: list[str]
    notes: tuple[Note, ...] = ()


def is_value_of(field: str, text: str, mapping: Mapping) -> bool:
    if field == "sex":
        return not text.isdigit() and (folded(text) in SEX_WORDS or folded(text) == "m")
    try:
        if field == "age":
            age_label(text)
        else:
            years_of(text, mapping)
    except ValueError as problem:
        return str(problem) in (rejections.A_TOTAL, rejections.TWO_DIGIT_YEAR)
    return True


def unpivoted(grid: Grid, layout: Layout, kind: Kind, mapping: Mapping, groups: list[str]) -> Grid:
    """The grid as it is, if its headings do not give the fields that it lacks. `groups` name columns that stay."""
    fields = [field for field in DIMENSIONS if field in layout.lacks(kind)]
    measures = _measures(grid, layout, kind, fields, mapping)
    if not measures:
        return grid
    spread = {index for columns in measures.values() for index in columns.values()}
    folded_groups = set(map(folded, groups))
    unexplained = {index for name, index in layout.others.items() if folded(name) not in folded_groups} - spread
    _refuse_stray_columns(grid, unexplained, spread, fields)

    kept = [index for index in range(len(grid.headings)) if index not in spread]
    measure_headings = _headings_of_measures(grid.place, list(measures), kind, fields, mapping)
    first_measure = next(iter(measures.values()))
    note = detail(
        "wide-table-read",
        "The columns from '{first}' to '{last}' were read as {fields}, with a row for each cell.",
        first=grid.headings[min(spread)],
        last=grid.headings[max(first_measure.values())],
        fields=all_of(fields),
    )
    return replace(
        grid,
        cells=_long_rows(grid.cells, kept, measures),
        headings=[*(grid.headings[index] for index in kept), *fields, *measure_headings],
        notes=(*grid.notes, note),
    )


def _measures(grid: Grid, layout: Layout, kind: Kind, fields: list[str], mapping: Mapping) -> Measures:
    # A column Total was taken for the kind's measure, but here it is that of all ages or both sexes.
    totals = [
        index for index in layout.fields.get(kind.measure or "", ()) if heading_key(grid.headings[index]) == "total"
    ]
    measures: Measures = {}
    for index in sorted([*layout.others.values(), *totals]):
        heading = grid.headings[index]
        meaning = _split_heading(heading, fields, mapping) if len(heading) <= _LONGEST_HEADING else None
        if meaning is None:
            continue
        measure, stratum = meaning
        columns = measures.setdefault(measure, {})
        if stratum in columns:
            raise mistake(
                "repeated-heading",
                "{place} has two columns for '{heading}'. Rename or remove one.",
                place=grid.place,
                heading=heading,
            )
        columns[stratum] = index
    # A heading such as ICD10 has an age in it by chance, so a measure needs several columns.
    most_columns = max(map(len, measures.values()), default=0)
    if most_columns < 2:
        return {}
    return {measure: columns for measure, columns in measures.items() if len(columns) > most_columns / 2}


def _split_heading(heading: str, fields: list[str], mapping: Mapping) -> tuple[str, tuple[str, ...]] | None:
    """A heading such as 'DeathsAge5To9' or 'Males 2019' as its measure and a value for each of the fields."""
    words = _BETWEEN_WORDS.sub(" ", heading).split()
    values = {}
    for field in sorted(fields, key=("year", "age", "sex").index):
        value = _longest_value(words, field, mapping)
        if value is None:
            return None
        values[field] = " ".join(words[value])
        del words[value]
    return " ".join(words), tuple(values[field] for field in fields)


def _longest_value(words: list[str], field: str, mapping: Mapping) -> slice | None:
    for length in range(len(words), 0, -1):
        for start in range(len(words) - length + 1):
            if is_value_of(field, " ".join(words[start : start + length]), mapping):
                return slice(start, start + length)
    return None


def _refuse_stray_columns(grid: Grid, unexplained: set[int], spread: set[int], fields: list[str]) -> None:
    """A column of figures among the groups, whose heading is not understood, would be lost without a word."""
    for index in sorted(unexplained):
        heading = grid.headings[index]
        is_among_them = min(spread) - 1 <= index <= max(spread) + 1
        has_figures = grid.cells[f"c{index}"].str.contains(FIGURE).any()
        if is_among_them and has_figures and not _DERIVED_MEASURE.search(folded(heading)):
            raise mistake(
                "stray-column",
                "the heading '{heading}' of column {number} gives no {fields}, as those beside it do. Correct it, or "
                "leave the column out with --ignore '#{number}'. If it holds groups, such as quintiles, name it with "
                "--covariates.",
                heading=heading,
                number=index + 1,
                fields=all_of(fields),
            ).at(grid.place)


def _headings_of_measures(
    place: str, measures: list[str], kind: Kind, fields: list[str], mapping: Mapping
) -> list[str]:
    """A lone measure is the kind's own, unless its heading says that it is another."""
    headings = [measure or "value" for measure in measures]
    recognised = lay_out(kind, [*headings, *fields], mapping).fields.keys()
    counted = [measure for measure in measures if kind is LIFE_TABLE or not _DERIVED_MEASURE.search(folded(measure))]
    is_recognised = recognised & {kind.measure, "qx", "px", "population"}
    if counted == [""] or (len(counted) == 1 and not is_recognised):
        headings[measures.index(counted[0])] = kind.measure or ""
    elif kind.counts_events and "count" not in recognised:
        raise mistake(
            "several-measures",
            "{place} has these measures across its columns: {measures}. Name the counts with --map count=NAME.",
            place=place,
            measures=listed(headings),
        )
    return headings


def _long_rows(cells: pl.DataFrame, kept: list[int], measures: Measures) -> pl.DataFrame:
    """The line, the kept columns, the stratum's values and a column for each measure."""

    def rows_of(stratum: tuple[str, ...]) -> pl.DataFrame:
        figures = [
            pl.col(f"c{columns[stratum]}") if stratum in columns else pl.lit(None, pl.String)
            for columns in measures.values()
        ]
        return cells.select(
            "line",
            *(f"c{index}" for index in kept),
            *(pl.lit(value).alias(f"dimension{number}") for number, value in enumerate(stratum)),
            *(figure.alias(f"measure{number}") for number, figure in enumerate(figures)),
        )

    strata = dict.fromkeys(stratum for columns in measures.values() for stratum in columns)
    return pl.concat(map(rows_of, strata)).sort("line", maintain_order=True)
