"""Text tables whose values are parted by commas, semicolons, tabs or bars. DuckDB reads their rows."""

import csv
import glob
import os
import re
from itertools import islice

from oncoreg.errors import OncoregError, mistake
from oncoreg.loading.reading import limits, table_edges
from oncoreg.loading.reading.decoding import Text
from oncoreg.loading.reading.grids import headings_index
from oncoreg.loading.reading.sheet import Sheet, show_staged
from oncoreg.loading.reading.table_edges import SAMPLE_ROWS, IsHeading, count_filled
from oncoreg.store import Store

_TAIL_BYTES = 1 << 18  # in which a footer is looked for
_MOST_LINES_OF_HEADINGS = 50


def split_line(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=f'{delimiter} "' in line), [])
    except csv.Error:  # a cell longer than that module takes
        return line.split(delimiter)


def stage_delimited(
    store: Store, text: Text, first_lines: list[str], delimiter: str, is_heading: IsHeading, header_line: int | None
) -> Sheet:
    rows = [split_line(line, delimiter) for line in first_lines]
    index = headings_index(text.place, rows, is_heading, header_line)
    body_start = _end_of_headings(first_lines, index)
    rows[index] = split_line(" ".join(first_lines[index:body_start]), delimiter)
    headings = table_edges.headings_at(rows, index)
    body = [row for row in rows[body_start:] if count_filled(row)]
    if _has_row_numbers(headings, body):
        headings.insert(0, "")

    footer = _cut_footer(text, delimiter, text.lines - body_start, count_filled(headings))
    body_end = text.lines - len(footer)
    line_of_footer = body_end + 1 if any(map(count_filled, footer)) else None

    widest = max(map(len, [headings, *body]))
    limits.check_columns(text.place, widest)
    width = widest + 1  # a spare column shows which rows are too long
    _stage(store, text, delimiter, body_start, body_end, width)
    return Sheet(
        text.place,
        headings,
        notes=table_edges.notes_on_edges(index + 1, line_of_footer),
        is_ragged=True,
        spare_columns=width - len(headings),
        is_cut_off=text.is_cut_off and not footer,
    )


def _end_of_headings(lines: list[str], start: int) -> int:
    """The index of the line after them. A heading in quotes may have line breaks in it."""
    quotes = 0
    for end, line in enumerate(lines[start : start + _MOST_LINES_OF_HEADINGS], start + 1):
        quotes += line.count('"')
        if quotes % 2 == 0:
            return end
    return start + 1


def _has_row_numbers(headings: list[str], body: list[list[str]]) -> bool:
    """R's write.table numbers the rows in a first column without a heading."""
    if len(body) < 2 or any(len(row) != len(headings) + 1 for row in body):
        return False
    ends_in_separator = body[0][-1] == ""
    return not ends_in_separator and all(row[0] == str(number) for number, row in enumerate(body, 1))


def _cut_footer(text: Text, delimiter: str, body_lines: int, width: int) -> list[list[str]]:
    """Cuts it off our copy, and returns its rows."""
    size = text.path.stat().st_size
    with text.path.open("rb") as file:
        file.seek(max(0, size - _TAIL_BYTES))
        lines = file.read().split(b"\n")[1:-1]
    lines = lines[max(0, len(lines) - min(body_lines, SAMPLE_ROWS)) :]
    rows = [split_line(line.decode(), delimiter) for line in lines]
    start = len(rows) - table_edges.count_footer(rows, width)
    while b"".join(lines[start:]).count(b'"') % 2:
        start += 1  # the end of a quoted text that began in the last row
    os.truncate(text.path, size - sum(len(line) + 1 for line in lines[start:]))
    return rows[start:]


def _stage(store: Store, text: Text, delimiter: str, body_start: int, body_end: int, width: int) -> None:
    import duckdb

    _overwrite_first_lines(text, body_start)
    columns = {f"c{index}": "VARCHAR" for index in range(width)}
    try:
        store.run(
            "stage_text",
            path=glob.escape(str(text.path.absolute())),
            delimiter=delimiter,
            skip=body_start,
            columns=columns,
            parallel=not text.has_quoted_breaks,
            longest=2 * limits.LINE_BYTES,
        )
    except duckdb.Error as error:
        if malformed := _malformed_line(text.place, str(error)):
            raise malformed from None
        raise
    if store.value("count_staged") == body_end - body_start:
        show_staged(store, first_line=body_start + 1)
    else:
        store.run("number_lines", cells=", ".join(columns), first=body_start + 1)
        show_staged(store)


def _overwrite_first_lines(text: Text, lines: int) -> None:
    """DuckDB would look for quotes in the lines that it skips."""
    with text.path.open("r+b") as file:
        skipped = b"".join(islice(file, lines))
        file.seek(0)
        file.write(re.sub(rb"[^\n]", b"-", skipped))


def _malformed_line(place: str, duckdb_error: str) -> OncoregError | None:
    """DuckDB's own message quotes the line, which may be a patient's record."""
    line = re.search(r"CSV Error on Line: (\d+)", duckdb_error)
    if not line:
        return None
    if "Expected Number of Columns" in duckdb_error:
        return mistake(
            "too-many-values",
            "{place}, line {line}: it has more values than there are headings. Put quotes round a value that holds "
            "the separator.",
            place=place,
            line=line[1],
        )
    return mistake(
        "unclosed-quote",
        "{place}, line {line}: a quotation mark is not closed where its value ends. Close it, or double a mark inside "
        "a value.",
        place=place,
        line=line[1],
    )
