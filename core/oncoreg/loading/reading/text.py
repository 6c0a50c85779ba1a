"""Reads a text file, once it is known what parts its values."""

from collections import Counter
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading import limits
from oncoreg.loading.reading.aligned import aligned_grid
from oncoreg.loading.reading.decoding import decode
from oncoreg.loading.reading.delimited import split_line, stage_delimited
from oncoreg.loading.reading.grids import stage_grid
from oncoreg.loading.reading.sheet import Sheet
from oncoreg.loading.reading.table_edges import SAMPLE_ROWS, IsHeading, count_headings
from oncoreg.messages import caution
from oncoreg.store import Store

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}


def read_text(store: Store, place: str, path: Path, scratch: Path, mapping: Mapping, is_heading: IsHeading) -> Sheet:
    text = decode(place, path, scratch / "text", mapping.encoding)
    with text.path.open(encoding="utf-8", newline="\n") as file:
        first_lines = [line[:-1] for line in islice(file, SAMPLE_ROWS)]
    delimiter = mapping.delimiter or _find_delimiter(first_lines, is_heading)
    if delimiter == "spaces":
        grid = aligned_grid(text, first_lines, is_heading, mapping.header_line)
        sheet = stage_grid(store, place, grid, is_heading, mapping.header_line)
    else:
        sheet = stage_delimited(store, text, first_lines, _DELIMITERS[delimiter], is_heading, mapping.header_line)
    if text.encoding == "cp1252" and not mapping.encoding:
        sheet.notes.append(
            caution(
                "encoding-assumed",
                "The text is not UTF-8, and was read as Windows-1252. If its accents are wrong, give --encoding.",
            )
        )
    return sheet


class _Merit(NamedTuple):
    """How well a delimiter splits the lines. They are compared in this order."""

    known_headings: int
    lines_of_usual_width: int
    usual_width: int


def _merit(rows: list[list[str]], is_heading: IsHeading) -> _Merit:
    # Somewhat above the limit, so that a file with too many columns is refused as that.
    widths = Counter(len(row) for row in rows if 1 < len(row) <= 10 * limits.COLUMNS)
    if not widths:
        return _Merit(0, 0, 0)
    usual_width, lines = widths.most_common(1)[0]
    known_headings = max(count_headings(row, is_heading) for row in rows if usual_width <= len(row) <= 2 * usual_width)
    return _Merit(known_headings, lines, usual_width)


def _find_delimiter(lines: list[str], is_heading: IsHeading) -> str:
    """Spaces are tried last, since any prose has them."""
    merits = {
        name: _merit([split_line(line, delimiter) for line in lines], is_heading)
        for name, delimiter in _DELIMITERS.items()
    }
    best_name = max(merits, key=lambda name: merits[name])
    best = merits[best_name]
    half_the_lines = sum(bool(line.strip()) for line in lines) / 2
    best_fits_most = best.lines_of_usual_width > half_the_lines
    if best_fits_most and best.known_headings:
        return best_name

    spaces = _merit([line.split() for line in lines], is_heading)
    gives_more_headings = spaces.known_headings > max(1, best.known_headings)
    only_spaces_fit = spaces.lines_of_usual_width > half_the_lines and not best_fits_most
    if gives_more_headings or (only_spaces_fit and spaces.known_headings):
        return "spaces"
    return best_name
