"""Excel and OpenDocument workbooks."""

import re
import zipfile
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path

import polars as pl

from oncoreg.errors import OncoregError, suggestion
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading import limits
from oncoreg.loading.reading import table_edges as framing
from oncoreg.loading.reading.grids import first_rows, stage_grid
from oncoreg.loading.reading.sheet import Sheet
from oncoreg.messages import listed
from oncoreg.store import Store


def read_workbook(
    store: Store, place: str, path: Path, mapping: Mapping, recognised: framing.Recognised
) -> Iterator[Sheet]:
    import fastexcel

    if zipfile.is_zipfile(path):
        _check_size(place, path)
    try:
        book = fastexcel.read_excel(path.read_bytes())  # from bytes, it goes by the content and not by the name
        grids = {
            name: book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
            for name in book.sheet_names
            if not mapping.sheet or name in mapping.sheet or any(fnmatchcase(name, wanted) for wanted in mapping.sheet)
        }
    except fastexcel.FastExcelError:
        raise OncoregError(f"{place} is damaged, or has a password. Open it, and save it again without one.") from None
    for wanted in mapping.sheet:
        if not any(name == wanted or fnmatchcase(name, wanted) for name in grids):
            raise OncoregError(f"{place} has no sheet '{wanted}'. {suggestion(wanted, book.sheet_names)}")
    chosen = list(grids) if mapping.sheet else [_the_one_table(place, grids, recognised)]
    for name in chosen:
        several = len(book.sheet_names) > 1
        sheet = stage_grid(
            store, f"{place} [{name}]" if several else place, grids[name], recognised, mapping.header_line
        )
        sheet.name = name
        if several and not mapping.sheet:
            sheet.notes.append(f"Of the {len(grids)} sheets, '{name}' was read. --sheet names another.")
        yield sheet


def _the_one_table(place: str, grids: dict[str, pl.DataFrame], recognised: framing.Recognised) -> str:
    scores = {
        name: max(framing.score(row, recognised) for row in first_rows(grid))
        for name, grid in grids.items()
        if grid.height
    }
    best = max(scores.values(), default=0)
    names = [name for name, score in scores.items() if score >= min(best, 2)] or list(grids)
    if len(names) > 1:
        raise OncoregError(
            f"{place} has several tables: {listed(names)}. Choose with --sheet NAME, or all with --sheet '*'."
        )
    return names[0]


def _check_size(place: str, path: Path) -> None:
    """A sheet is read as a full rectangle, so one far cell can be enough to fill the memory."""
    with zipfile.ZipFile(path) as archive:
        limits.check_expansion(place, path.stat().st_size, sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                xml = archive.read(name)
                far = re.findall(rb'<c r="([A-Z]{2,3})(\d+)"[^>/]*>', xml)
                columns = max((_column_number(letters) for letters in {letters for letters, _ in far}), default=26)
                limits.check_columns(place, columns)
                rows = max(map(int, re.findall(rb'<c r="[A-Z]+(\d+)"[^>/]*>', xml)), default=0) if far else 0
                if rows * columns > limits.SHEET_CELLS:
                    raise OncoregError(
                        f"{place} has a sheet of more than {limits.SHEET_CELLS:,} cells. Save the table as CSV."
                    )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
