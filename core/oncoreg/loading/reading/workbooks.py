"""Excel and OpenDocument workbooks."""

import re
import zipfile
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path

import polars as pl

from oncoreg.errors import mistake, suggestion
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading import limits
from oncoreg.loading.reading.grids import first_rows, stage_grid
from oncoreg.loading.reading.sheet import Sheet
from oncoreg.loading.reading.table_edges import IsHeading, count_headings
from oncoreg.messages import detail, listed
from oncoreg.store import Store

_HEADINGS_OF_A_TABLE = 2  # a sheet of notes may have one word that is also a heading


def read_workbook(store: Store, place: str, path: Path, mapping: Mapping, is_heading: IsHeading) -> Iterator[Sheet]:
    if zipfile.is_zipfile(path):
        _check_size(place, path)
    all_names, grids = _read_grids(place, path, mapping.sheet)
    has_several = len(all_names) > 1
    chosen = list(grids) if mapping.sheet else [_the_one_table(place, grids, is_heading)]
    for name in chosen:
        place_of_sheet = f"{place} [{name}]" if has_several else place
        sheet = stage_grid(store, place_of_sheet, grids[name], is_heading, mapping.header_line)
        sheet.name = name
        if has_several and not mapping.sheet:
            sheet.notes.append(
                detail(
                    "sheet-chosen",
                    "Of the {sheets} sheets, '{name}' was read. --sheet names another.",
                    sheets=len(grids),
                    name=name,
                )
            )
        yield sheet


def _read_grids(place: str, path: Path, patterns: list[str]) -> tuple[list[str], dict[str, pl.DataFrame]]:
    """The names of all the sheets, and the cells of those that match. Without patterns, all do."""
    import fastexcel

    try:
        book = fastexcel.read_excel(path.read_bytes())  # from bytes, it goes by the content and not by the name
        grids = {
            name: book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
            for name in book.sheet_names
            if not patterns or any(_matches(name, pattern) for pattern in patterns)
        }
    except fastexcel.FastExcelError:
        raise mistake(
            "damaged-file",
            "{place} is damaged, or has a password. Open it, and save it again without one.",
            place=place,
        ) from None
    for pattern in patterns:
        if not any(_matches(name, pattern) for name in grids):
            raise mistake(
                "no-such-sheet",
                "{place} has no sheet '{name}'. {suggestion}",
                place=place,
                name=pattern,
                suggestion=suggestion(pattern, book.sheet_names),
            )
    return book.sheet_names, grids


def _matches(name: str, pattern: str) -> bool:
    return name == pattern or fnmatchcase(name, pattern)


def _the_one_table(place: str, grids: dict[str, pl.DataFrame], is_heading: IsHeading) -> str:
    known_headings = {
        name: max(count_headings(row, is_heading) for row in first_rows(grid))
        for name, grid in grids.items()
        if grid.height
    }
    enough = min(max(known_headings.values(), default=0), _HEADINGS_OF_A_TABLE)
    names = [name for name, count in known_headings.items() if count >= enough] or list(grids)
    if len(names) > 1:
        raise mistake(
            "several-tables",
            "{place} has several tables: {names}. Choose with --sheet NAME, or all with --sheet '*'.",
            place=place,
            names=listed(names),
        )
    return names[0]


def _check_size(place: str, path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        limits.check_expansion(place, path.stat().st_size, sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                _check_extent(place, archive.read(name))


def _check_extent(place: str, sheet_xml: bytes) -> None:
    """A sheet is read as a full rectangle, so one far cell can be enough to fill the memory."""
    columns_after_z = set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>/]*>', sheet_xml))
    if not columns_after_z:  # then even a full sheet is within the limit
        return
    columns = max(map(_column_number, columns_after_z))
    limits.check_columns(place, columns)
    rows = max(map(int, re.findall(rb'<c r="[A-Z]+(\d+)"[^>/]*>', sheet_xml)))
    if rows * columns > limits.SHEET_CELLS:
        raise mistake(
            "sheet-too-large",
            "{place} has a sheet of more than {limit:,} cells. Save the table as CSV.",
            place=place,
            limit=limits.SHEET_CELLS,
        )


def _column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
