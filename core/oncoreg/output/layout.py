"""A table as a reader gets it: rounded, in parts, with its notes as footnotes. Pages and terminals share it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count, product
from string import ascii_lowercase
from typing import Any, NamedTuple

import polars as pl

from oncoreg.contract.columns import Column, Count, Stratum, Value
from oncoreg.contract.result import Table
from oncoreg.disclosure.rules import UNRELIABLE, marked_rows
from oncoreg.output.wording import SYMBOLS, UNRELIABLE_SIGN, Wording
from oncoreg.vocabulary.icd import parse_codes, takes_in

_MOST_ACROSS = 20  # columns that fit on paper
_MOST_WITH_INTERVALS = 3


@dataclass(frozen=True)
class Heading:
    text: str
    unit: str = ""
    is_number: bool = False
    is_interval: bool = False


class Cell(NamedTuple):
    text: str
    is_unreliable: bool = False


@dataclass(frozen=True)
class Row:
    cells: list[Cell]
    mark: str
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
    rows, language = marked_rows(table), wording.language
    shown = [column for column in table.columns if column.shown]
    others = [column for column in shown if not isinstance(column, Stratum)]
    value = next((column for column in others if isinstance(column, Value)), None)
    across = table.across if for_page and value else None
    strata = [column for column in shown if isinstance(column, Stratum) and column.name != across]
    is_roomy = bool(across and value and _has_interval(value) and rows[across].n_unique() <= _MOST_WITH_INTERVALS)
    # On a page, a stratum with one value goes into the title, and each sex has a part of its own.
    varying = [column for column in strata if rows[column.name].n_unique() > 1]
    outer = [c for c in strata if c not in varying or (c.name == "sex" and len(varying) > 1)] if for_page else []
    stubs = [column for column in strata if column not in outer]

    notes = rows["note"].drop_nulls().unique(maintain_order=True).to_list()
    letters = ("".join(letters) for size in count(1) for letters in product(ascii_lowercase, repeat=size))
    on_every_row = len(notes) == 1 and not rows["note"].has_nulls()
    marks = {note: "" if on_every_row else next(letters) for note in notes}
    sites = set(rows["site"].drop_nulls()) - set(table.totals.get("site", ())) if "site" in table.strata else set()
    about_sites = {site: _about_site(site, sites, wording) for site in rows["site"].unique()} if sites else {}

    def headings(levels: Sequence[object]) -> list[Heading]:
        if across and value and is_roomy:
            own, *interval = _headings(value, table.confidence, wording)
            stratum = wording.heading(table.column(across))
            units = [f"{stratum}: {wording.name(across, level)}" for level in levels]
            return [heading for unit in units for heading in (replace(own, unit=unit), *interval)]
        if across:
            return [Heading(wording.level_heading(table.column(across), level), is_number=True) for level in levels]
        return [heading for column in others for heading in _headings(column, table.confidence, wording)]

    def cells(group: list[dict[str, Any]], levels: Sequence[object]) -> list[Cell]:
        if across and value:
            by_level = {row[across]: row for row in group}
            each = [_cells(value, by_level[own], wording) if own in by_level else [Cell("")] * 2 for own in levels]
            return [cell for own in each for cell in own[: 1 + is_roomy]]
        return [cell for column in others for cell in _cells(column, group[0], wording)]

    def row(group: list[dict[str, Any]], levels: Sequence[object]) -> Row:
        site = group[0]["site"] if stubs and stubs[-1].name == "site" else None
        return Row(
            [*(Cell(wording.cell(column, group[0])) for column in stubs), *cells(group, levels)],
            ",".join(dict.fromkeys(filter(None, (marks.get(own["note"]) for own in group)))),
            any(group[0][column.name] in table.totals.get(column.name, ()) for column in stubs),
            *about_sites.get(site, ("", False)),
        )

    parts = []
    for key, part in rows.group_by([column.name for column in outer] or pl.lit(""), maintain_order=True):
        groups: dict[object, list[dict[str, Any]]] = {}
        for index, own in enumerate(part.iter_rows(named=True)):
            groups.setdefault(tuple(own[column.name] for column in stubs) if across else index, []).append(own)
        parts += [
            Part(
                wording.title([column.name for column in outer], key),
                [*(Heading(wording.heading(column)) for column in stubs), *headings(levels)],
                [row(group, levels) for group in groups.values()],
            )
            for levels in (_in_pieces(in_order(rows[across])) if across else [[]])
        ]
    every = {cell for part in parts for own in part.rows for cell in own.cells}
    used = {cell.text for cell in every} | {UNRELIABLE_SIGN for cell in every if cell.is_unreliable}
    unit = wording.unit(value) if across and value else ""
    return Layout(
        language(table.title) + f" ({unit})" * bool(unit),
        len(stubs),
        parts or [Part("", [*(Heading(wording.heading(column)) for column in stubs), *headings([])], [])],
        {language(note).removesuffix("."): mark for note, mark in marks.items()},
        {symbol: language.say(meaning) for symbol, meaning in SYMBOLS.items() if symbol in used},
    )


def in_order(levels: pl.Series) -> list[object]:
    distinct = levels.unique(maintain_order=True).to_frame("level")
    start = pl.col("level").cast(pl.String).str.extract(r"^(\d+)").cast(pl.Int64)
    return distinct.sort(start, nulls_last=True, maintain_order=True)["level"].to_list()


def _in_pieces(levels: list[object]) -> list[list[object]]:
    pieces = -(-len(levels) // _MOST_ACROSS)
    size = -(-len(levels) // pieces)
    return [levels[start : start + size] for start in range(0, len(levels), size)]


def _about_site(site: str, sites: set[str], wording: Wording) -> tuple[str, bool]:
    is_part = site in sites and any(takes_in(other, site) and not takes_in(site, other) for other in sites)
    return site if site and parse_codes(site) and wording.label("site", site) != site else "", is_part


def _has_interval(column: Column) -> bool:
    return isinstance(column, Value) and column.limits is not None and column.limits_shown


def _headings(column: Column, confidence: float | None, wording: Wording) -> list[Heading]:
    own = Heading(wording.heading(column), wording.unit(column), isinstance(column, Count | Value))
    return [own, Heading(wording.level(column, confidence), is_interval=True)] if _has_interval(column) else [own]


def _cells(column: Column, row: dict[str, Any], wording: Wording) -> list[Cell]:
    own = Cell(wording.cell(column, row), column.name in row[UNRELIABLE])
    return [own, Cell(wording.interval(column, row))] if _has_interval(column) else [own]
