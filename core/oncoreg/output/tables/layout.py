"""A table as a reader gets it: rounded, in parts, with its notes as footnotes. Pages and terminals share it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, product
from string import ascii_lowercase
from typing import NamedTuple

import polars as pl

from oncoreg.contract.columns import Stratum, Value
from oncoreg.contract.result import Table
from oncoreg.disclosure.rules import marked_rows
from oncoreg.output.tables.figure_columns import Cell, FigureColumns, Heading, Line, PlainColumns, SpreadColumns
from oncoreg.output.wording import SYMBOLS, UNRELIABLE_SIGN, Wording
from oncoreg.vocabulary.icd import parse_codes, takes_in


@dataclass(frozen=True)
class Row:
    cells: list[Cell]
    mark: str  # of its footnotes
    is_total: bool
    codes: str  # of a site that is shown by its label
    is_part: bool  # of another row's site


@dataclass(frozen=True)
class Part:
    title: str
    headings: list[Heading]
    rows: list[Row]


@dataclass(frozen=True)
class Layout:
    title: str
    stubs: int  # how many columns name the row
    parts: list[Part]
    footnotes: dict[str, str]  # text: mark
    symbols: dict[str, str]  # those in use, and their meanings


def lay_out(table: Table, wording: Wording, for_page: bool) -> Layout:
    """A terminal gets one part. A page may get several, and may have a stratum spread over the columns."""
    rows, wording = marked_rows(table), wording.for_table(table)
    figures = _figure_columns(table, rows, wording, for_page)
    strata = [
        column
        for column in table.columns
        if isinstance(column, Stratum) and column.shown and column.name != figures.across
    ]
    in_title = _strata_of_parts(strata, rows) if for_page else []
    stubs = [column for column in strata if column.name not in in_title]
    marks = _footnote_marks(rows["note"])
    row_maker = _RowMaker(table, stubs, figures, marks, _about_sites(table, wording), wording)
    stub_headings = [Heading(wording.heading(column)) for column in stubs]

    parts = []
    for values, part_rows in rows.group_by(in_title or pl.lit(""), maintain_order=True):
        lines = figures.lines(part_rows, [column.name for column in stubs])
        for levels in figures.level_sets():
            headings = [*stub_headings, *figures.headings(levels)]
            parts.append(
                Part(wording.title(in_title, values), headings, [row_maker.row(line, levels) for line in lines])
            )
    footnotes = {wording.row_notes(table.notes_behind(text)).removesuffix("."): mark for text, mark in marks.items()}
    return Layout(
        title=figures.title(),
        stubs=len(stubs),
        parts=parts or [Part("", [*stub_headings, *figures.headings([])], [])],
        footnotes=footnotes,
        symbols=_symbols_in(parts, wording),
    )


def _figure_columns(table: Table, rows: pl.DataFrame, wording: Wording, for_page: bool) -> FigureColumns:
    columns = [column for column in table.columns if column.shown and not isinstance(column, Stratum)]
    first_value = next((column for column in columns if isinstance(column, Value)), None)
    if for_page and table.across and first_value:
        return SpreadColumns(table, first_value, table.across, in_order(rows[table.across]), wording)
    return PlainColumns(table, columns, wording)


def _strata_of_parts(strata: Sequence[Stratum], rows: pl.DataFrame) -> list[str]:
    """A stratum with one value goes into the title, and beside another stratum each sex has a part of its own."""
    varying = [column.name for column in strata if rows[column.name].n_unique() > 1]
    return [
        column.name for column in strata if column.name not in varying or (column.name == "sex" and len(varying) > 1)
    ]


def _footnote_marks(notes: pl.Series) -> dict[str, str]:
    """a to z, and then aa. A note that is on every row needs no mark."""
    texts = notes.drop_nulls().unique(maintain_order=True).to_list()
    if len(texts) == 1 and not notes.has_nulls():
        return {texts[0]: ""}
    marks = ("".join(letters) for length in count(1) for letters in product(ascii_lowercase, repeat=length))
    return dict(zip(texts, marks, strict=False))


class _AboutSite(NamedTuple):
    codes: str = ""
    is_part: bool = False


def _about_sites(table: Table, wording: Wording) -> dict[str, _AboutSite]:
    if "site" not in table.strata:
        return {}
    sites = set(table.rows["site"].drop_nulls())
    single_sites = sites - set(table.totals.get("site", ()))

    def about(site: str) -> _AboutSite:
        is_labelled = parse_codes(site) and wording.label("site", site) != site
        is_part = site in single_sites and any(
            takes_in(other, site) and not takes_in(site, other) for other in single_sites
        )
        return _AboutSite(site if is_labelled else "", is_part)

    return {site: about(site) for site in sites if site} if single_sites else {}


@dataclass(frozen=True)
class _RowMaker:
    table: Table
    stubs: Sequence[Stratum]
    figures: FigureColumns
    marks: dict[str, str]
    sites: dict[str, _AboutSite]
    wording: Wording

    def row(self, line: Line, levels: Sequence[object]) -> Row:
        first = line[0]
        ends_in_site = bool(self.stubs) and self.stubs[-1].name == "site"
        site = self.sites.get(first["site"], _AboutSite()) if ends_in_site else _AboutSite()
        marks = dict.fromkeys(self.marks.get(row["note"]) for row in line)
        return Row(
            cells=[
                *(Cell(self.wording.cell(column, first)) for column in self.stubs),
                *self.figures.cells(line, levels),
            ],
            mark=",".join(filter(None, marks)),
            is_total=any(first[column.name] in self.table.totals.get(column.name, ()) for column in self.stubs),
            codes=site.codes,
            is_part=site.is_part,
        )


def _symbols_in(parts: Sequence[Part], wording: Wording) -> dict[str, str]:
    cells = {cell for part in parts for row in part.rows for cell in row.cells}
    used = {cell.text for cell in cells} | {UNRELIABLE_SIGN for cell in cells if cell.is_unreliable}
    return {symbol: wording.language(meaning) for symbol, meaning in SYMBOLS.items() if symbol in used}


def in_order(levels: pl.Series) -> list[object]:
    """The distinct ones, by the number that each starts with."""
    distinct = levels.unique(maintain_order=True).to_frame("level")
    start = pl.col("level").cast(pl.String).str.extract(r"^(\d+)").cast(pl.Int64)
    return distinct.sort(start, nulls_last=True, maintain_order=True)["level"].to_list()
