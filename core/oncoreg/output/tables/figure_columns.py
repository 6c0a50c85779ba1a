"""The columns of a printed table that hold its figures: each in its place, or one spread over a stratum's levels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import polars as pl

from oncoreg.contract.columns import Column, Count, Value
from oncoreg.contract.result import Table
from oncoreg.disclosure.rules import UNRELIABLE
from oncoreg.output.wording import Wording

_MOST_ACROSS = 20  # columns that fit on paper
_MOST_WITH_INTERVALS = 3  # levels that leave room for their intervals

Line = list[dict[str, Any]]
"""The rows of a table that are printed as one."""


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
class PlainColumns:
    table: Table
    columns: Sequence[Column]
    wording: Wording
    across: None = None

    def title(self) -> str:
        return self.wording.language(self.table.title)

    def level_sets(self) -> list[list[object]]:
        return [[]]

    def lines(self, rows: pl.DataFrame, stubs: Sequence[str]) -> list[Line]:
        return [[row] for row in rows.iter_rows(named=True)]

    def headings(self, levels: Sequence[object]) -> list[Heading]:
        return [heading for column in self.columns for heading in _headings(column, self.table, self.wording)]

    def cells(self, line: Line, levels: Sequence[object]) -> list[Cell]:
        return [cell for column in self.columns for cell in _cells(column, line[0], self.wording)]


@dataclass(frozen=True)
class SpreadColumns:
    """One value, with a column for each of the `levels` of the stratum `across`."""

    table: Table
    value: Value
    across: str
    levels: list[object]
    wording: Wording

    def title(self) -> str:
        """With the unit, for which the headings have no room."""
        title, unit = self.wording.language(self.table.title), self.wording.unit(self.value)
        return f"{title} ({unit})" if unit else title

    def level_sets(self) -> list[list[object]]:
        """Too many levels for one page are shared evenly among several parts."""
        parts = math.ceil(len(self.levels) / _MOST_ACROSS)
        size = math.ceil(len(self.levels) / parts)
        return [self.levels[start : start + size] for start in range(0, len(self.levels), size)]

    def lines(self, rows: pl.DataFrame, stubs: Sequence[str]) -> list[Line]:
        by_stubs: dict[tuple[object, ...], Line] = {}
        for row in rows.iter_rows(named=True):
            by_stubs.setdefault(tuple(row[name] for name in stubs), []).append(row)
        return list(by_stubs.values())

    def headings(self, levels: Sequence[object]) -> list[Heading]:
        stratum = self.table.column(self.across)
        if not self._has_intervals:
            return [Heading(self.wording.level_heading(stratum, level), is_number=True) for level in levels]
        of_value, of_interval = _headings(self.value, self.table, self.wording)
        headings = []
        for level in levels:
            name = f"{self.wording.heading(stratum)}: {self.wording.name(self.across, level)}"
            headings += [replace(of_value, unit=name), of_interval]
        return headings

    def cells(self, line: Line, levels: Sequence[object]) -> list[Cell]:
        by_level = {row[self.across]: row for row in line}
        width = 2 if self._has_intervals else 1
        cells = []
        for level in levels:
            cells += (
                _cells(self.value, by_level[level], self.wording)[:width] if level in by_level else [Cell("")] * width
            )
        return cells

    @property
    def _has_intervals(self) -> bool:
        return shows_interval(self.value) and len(self.levels) <= _MOST_WITH_INTERVALS


FigureColumns = PlainColumns | SpreadColumns


def shows_interval(column: Column) -> bool:
    return isinstance(column, Value) and column.limits is not None and column.limits_shown


def _headings(column: Column, table: Table, wording: Wording) -> list[Heading]:
    headings = [Heading(wording.heading(column), wording.unit(column), is_number=isinstance(column, Count | Value))]
    if shows_interval(column):
        headings.append(Heading(wording.interval_heading(column, table.confidence), is_interval=True))
    return headings


def _cells(column: Column, row: dict[str, Any], wording: Wording) -> list[Cell]:
    cells = [Cell(wording.cell(column, row), is_unreliable=column.name in row[UNRELIABLE])]
    if shows_interval(column):
        cells.append(Cell(wording.interval(column, row)))
    return cells
