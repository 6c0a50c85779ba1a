"""Text tables: separated by commas, semicolons, tabs or bars, or aligned with spaces."""

import csv
import glob
import os
import re
from collections import Counter
from itertools import islice, zip_longest
from pathlib import Path

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading import limits
from oncoreg.loading.reading import table_edges as framing
from oncoreg.loading.reading.decoding import Text, decode
from oncoreg.loading.reading.grids import headings_index, stage_grid
from oncoreg.loading.reading.sheet import Sheet, show_staged
from oncoreg.store import Store

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}
_TAIL_BYTES = 1 << 18


def read_text(
    store: Store, place: str, path: Path, scratch: Path, mapping: Mapping, recognised: framing.Recognised
) -> Sheet:
    text = decode(place, path, scratch / "text", mapping.encoding)
    with text.path.open(encoding="utf-8", newline="\n") as file:
        lines = [line[:-1] for line in islice(file, framing.SAMPLE_ROWS)]
    name = mapping.delimiter or _find_delimiter(lines, recognised)
    if name == "spaces":
        sheet = stage_grid(store, place, _aligned(text, lines, recognised, mapping), recognised, mapping.header_line)
    else:
        sheet = _separated(store, place, text, lines, _DELIMITERS[name], recognised, mapping.header_line)
    if text.encoding == "cp1252" and not mapping.encoding:
        sheet.notes.append(
            "The text is not UTF-8, and was read as Windows-1252. If its accents are wrong, give --encoding."
        )
    return sheet


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=f'{delimiter} "' in line), [])
    except csv.Error:  # a cell longer than that module takes
        return line.split(delimiter)


def _find_delimiter(lines: list[str], recognised: framing.Recognised) -> str:
    """The one that gives the most known headings, and then the most lines of one width."""

    def merit(name: str) -> tuple[int, int, int]:
        rows = [line.split() if name == "spaces" else _split(line, _DELIMITERS[name]) for line in lines]
        widths = Counter(len(row) for row in rows if 1 < len(row) <= 10 * limits.COLUMNS)
        width, alike = widths.most_common(1)[0] if widths else (0, 0)
        known = max((framing.score(row, recognised) for row in rows if 1 < width <= len(row) <= 2 * width), default=0)
        return known, alike, width

    merits = {name: merit(name) for name in _DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    filled = sum(bool(line.strip()) for line in lines)
    if 2 * merits[best][1] > filled and merits[best][0]:
        return best
    known, alike, _ = merit("spaces")
    return (
        "spaces" if known > max(1, merits[best][0]) or (known and 2 * merits[best][1] <= filled < 2 * alike) else best
    )


def _separated(
    store: Store,
    place: str,
    text: Text,
    lines: list[str],
    delimiter: str,
    recognised: framing.Recognised,
    line: int | None,
) -> Sheet:
    rows: list[framing.Cells] = [_split(line, delimiter) for line in lines]
    index = headings_index(place, rows, recognised, line)
    last = index
    while "".join(lines[index : last + 1]).count('"') % 2 and last + 1 < min(len(lines), index + 50):
        last += 1  # a heading with a line break in it
    if "".join(lines[index : last + 1]).count('"') % 2 == 0:
        rows[index] = _split(" ".join(lines[index : last + 1]), delimiter)
    else:
        last = index
    headings = framing.headings_at(rows, index)
    body = [row for row in rows[last + 1 :] if framing.filled(row)]
    if _has_row_numbers(headings, body):
        headings.insert(0, "")
    footer, has_text = _cut_footer(text, delimiter, text.lines - last - 1, framing.filled(headings))
    width = max(map(len, [headings, *body]))
    limits.check_columns(place, width)
    _stage(store, place, text, delimiter, last + 1, text.lines - last - 1 - footer, width + 1)
    notes = framing.frame_notes(index + 1, text.lines - footer + 1 if has_text else None)
    spare = width + 1 - len(headings)
    return Sheet(
        place, headings, notes=notes, is_ragged=True, spare_columns=spare, is_cut_off=text.is_cut_off and not footer
    )


def _has_row_numbers(headings: list[str], body: list[framing.Cells]) -> bool:
    """R's write.table numbers the rows in a first column without a heading."""
    longer = len(body) > 1 and all(len(row) == len(headings) + 1 for row in body)
    return longer and [row[0] for row in body] == [str(number + 1) for number in range(len(body))] and body[0][-1] != ""


def _cut_footer(text: Text, delimiter: str, body_lines: int, width: int) -> tuple[int, bool]:
    """Cuts it off our copy. Returns its number of lines, and whether it had any text."""
    size = text.path.stat().st_size
    with text.path.open("rb") as file:
        file.seek(max(0, size - _TAIL_BYTES))
        lines = file.read().split(b"\n")[1:-1]
    lines = lines[max(0, len(lines) - min(body_lines, framing.SAMPLE_ROWS)) :]
    rows = [_split(line.decode(), delimiter) for line in lines]
    footer = framing.count_footer(rows, width)
    while footer and b"".join(lines[-footer:]).count(b'"') % 2:
        footer -= 1  # the end of a quoted text that began in the last row
    cut = lines[len(lines) - footer :]
    os.truncate(text.path, size - sum(len(line) + 1 for line in cut))
    return footer, any(map(framing.filled, rows[len(rows) - footer :]))


def _stage(store: Store, place: str, text: Text, delimiter: str, skip: int, lines: int, width: int) -> None:
    import duckdb

    with text.path.open("r+b") as file:  # DuckDB would look for quotes in the lines that it skips
        titles = b"".join(islice(file, skip))
        file.seek(0)
        file.write(re.sub(rb"[^\n]", b"-", titles))
    columns = {f"c{index}": "VARCHAR" for index in range(width)}
    arguments = {
        "path": glob.escape(str(text.path.absolute())),
        "delimiter": delimiter,
        "skip": skip,
        "columns": columns,
    }
    try:
        store.run("stage_text", **arguments, parallel=not text.has_quoted_breaks, longest=2 * limits.LINE_BYTES)
    except duckdb.Error as error:
        # DuckDB's own message quotes the line, which may be a patient's record.
        if not (line := re.search(r"CSV Error on Line: (\d+)", str(error))):
            raise
        cause = (
            "it has more values than there are headings. Put quotes round a value that holds the separator"
            if "Expected Number of Columns" in str(error)
            else "a quotation mark is not closed where its value ends. Close it, or double a mark inside a value"
        )
        raise OncoregError(f"{place}, line {line[1]}: {cause}.") from None
    if store.value("count_staged") == lines:
        show_staged(store, skip + 1)
    else:
        store.run("number_lines", cells=", ".join(columns), first=skip + 1)
        show_staged(store)


def _aligned(text: Text, first_lines: list[str], recognised: framing.Recognised, mapping: Mapping) -> pl.DataFrame:
    """By runs of spaces if that gives each row all its values, and otherwise by the places that are always blank."""
    sample: list[framing.Cells] = [line.split() for line in first_lines]
    index = mapping.header_line - 1 if mapping.header_line else framing.find_headings(sample, recognised)
    lines = pl.Series("text", [text.path.read_text(encoding="utf-8")[:-1]]).str.split("\n").explode().to_frame()
    last_rows = [
        re.split(r"\s{2,}", line.strip()) if ":" in line else line.split()
        for line in lines["text"][index + 1 :].tail(50)
    ]
    end = lines.height - framing.count_footer(last_rows, len(sample[min(index, len(sample) - 1)]))
    in_table = pl.int_range(pl.len()).is_between(index, end - 1) & pl.col("text").str.contains(r"[^\s\-=+|_]")
    table = lines.select(pl.when(in_table).then("text"))
    for pattern in (r'"[^"]*"|\S+', r"\S+(?: \S+)*"):
        cells = table["text"].str.extract_all(pattern)
        if cells.list.len().drop_nulls().n_unique() == 1:
            width = len(cells.drop_nulls()[0])
            return pl.DataFrame({f"c{i}": cells.list.get(i).str.strip_chars('"') for i in range(width)})
    shapes = table["text"].drop_nulls().str.replace_all(r"\S", "x").unique()
    used = "".join("x" if "x" in place else " " for place in zip_longest(*shapes, fillvalue=" "))
    spans = [match.span() for match in re.finditer("x+", used)]
    return table.select(pl.col("text").str.slice(a, b - a).str.strip_chars().alias(f"c{a}") for a, b in spans)
