"""A table as a reader gets it: rounded, in parts, with its notes as footnotes. Pages and terminals share it."""

from dataclasses import dataclass, field
from itertools import count, product
from string import ascii_lowercase
from typing import Any

import polars as pl

from oncoreg.contract.columns import Column, Count, Stratum, Value
from oncoreg.contract.result import Table
from oncoreg.output import wording
from oncoreg.output.wording import Labels
from oncoreg.vocabulary.icd import parse_codes, takes_in


@dataclass(frozen=True)
class Heading:
    text: str
    unit: str = ""
    is_number: bool = False
    is_interval: bool = False


@dataclass(frozen=True)
class Row:
    cells: list[str]
    mark: str
    is_total: bool
    codes: str  # of a site that is shown by its label
    is_part: bool  # of another row's site


@dataclass(frozen=True)
class Part:
    title: str
    rows: list[Row]


@dataclass
class Layout:
    title: str
    headings: list[Heading] = field(default_factory=list)
    stubs: int = 0  # how many columns name the row
    parts: list[Part] = field(default_factory=list)
    footnotes: dict[str, str] = field(default_factory=dict)  # text: mark
    symbols: dict[str, str] = field(default_factory=dict)  # those in use, and their meanings


def lay_out(table: Table, labels: Labels, for_page: bool) -> Layout:
    rows = table.rows if "note" in table.rows.columns else table.rows.with_columns(note=None)
    shown = [column for column in table.columns if column.shown]
    across = table.across if for_page else None
    strata = [column for column in shown if isinstance(column, Stratum) and column.name != across]
    others = [column for column in shown if not isinstance(column, Stratum)]
    # On a page, a stratum with one value goes into the title, and each sex has a part of its own.
    varying = [column for column in strata if rows[column.name].n_unique() > 1]
    outer = [c for c in strata if c not in varying or (c.name == "sex" and len(varying) > 1)] if for_page else []
    stubs = [column for column in strata if column not in outer]
    layout = Layout(table.title, [Heading(column.heading) for column in stubs], len(stubs))

    notes = rows["note"].drop_nulls().unique(maintain_order=True).to_list()
    marks = ("".join(letters) for size in count(1) for letters in product(ascii_lowercase, repeat=size))
    on_every_row = len(notes) == 1 and not rows["note"].has_nulls()
    layout.footnotes = {note: "" if on_every_row else next(marks) for note in notes}

    spread = _in_order(rows[across]) if across else []
    if across:
        value = next(column for column in others if isinstance(column, Value))
        layout.title += f" ({value.unit})" if value.unit else ""
        layout.headings += [Heading(wording.name(across, level, labels), is_number=True) for level in spread]
    else:
        layout.headings += [heading for column in others for heading in _headings(column, table.confidence)]

    sites = set(rows["site"]) - set(table.totals.get("site", ())) if "site" in table.strata else set()

    def cells(group: list[dict[str, Any]]) -> list[str]:
        if across:
            by_level = {row[across]: wording.cell(value, row, labels) for row in group}
            return [by_level.get(level, "") for level in spread]
        return [text for column in others for text in _cells(column, group[0], labels)]

    for key, part in rows.group_by([column.name for column in outer] or pl.lit(""), maintain_order=True):
        groups: dict[object, list[dict[str, Any]]] = {}
        for index, row in enumerate(part.iter_rows(named=True)):
            groups.setdefault(tuple(row[column.name] for column in stubs) if across else index, []).append(row)
        laid = [
            Row(
                [*(wording.cell(column, group[0], labels) for column in stubs), *cells(group)],
                ",".join(dict.fromkeys(filter(None, (layout.footnotes.get(row["note"]) for row in group)))),
                any(group[0][column.name] in table.totals.get(column.name, ()) for column in stubs),
                *_about_site(group[0]["site"] if stubs and stubs[-1].name == "site" else "", sites, labels),
            )
            for group in groups.values()
        ]
        layout.parts.append(Part(wording.title([column.name for column in outer], key, labels), laid))
    used = {text for part in layout.parts for row in part.rows for text in row.cells}
    layout.symbols = {symbol: meaning for symbol, meaning in wording.SYMBOLS.items() if symbol in used}
    return layout


def _about_site(site: str, sites: set[str], labels: Labels) -> tuple[str, bool]:
    is_part = site in sites and any(takes_in(other, site) and not takes_in(site, other) for other in sites)
    return site if parse_codes(site) and labels("site", site) != site else "", is_part


def _in_order(levels: pl.Series) -> list[object]:
    distinct = levels.unique(maintain_order=True).to_frame("level")
    start = pl.col("level").cast(pl.String).str.extract(r"^(\d+)").cast(pl.Int64)
    return distinct.sort(start, nulls_last=True, maintain_order=True)["level"].to_list()


def _has_interval(column: Column) -> bool:
    return isinstance(column, Value) and column.limits is not None and column.limits_shown


def _headings(column: Column, confidence: float | None) -> list[Heading]:
    unit = column.unit if isinstance(column, Value) else ""
    own = Heading(column.heading, unit, isinstance(column, Count | Value))
    return [own, Heading(wording.level(column, confidence), is_interval=True)] if _has_interval(column) else [own]


def _cells(column: Column, row: dict[str, Any], labels: Labels) -> list[str]:
    own = wording.cell(column, row, labels)
    return [own, wording.interval(column, row)] if _has_interval(column) else [own]
