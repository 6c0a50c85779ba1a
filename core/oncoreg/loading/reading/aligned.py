"""Text tables whose columns are aligned with spaces."""

import re
from itertools import zip_longest

import polars as pl

from oncoreg.loading.reading import table_edges
from oncoreg.loading.reading.decoding import Text

_FOOTER_LINES = 50  # at most
_NOT_A_RULED_LINE = r"[^\s\-=+|_]"
# A value ends at any space unless it is in quotes, or else only at two spaces.
_VALUE_PATTERNS = (r'"[^"]*"|\S+', r"\S+(?: \S+)*")


def aligned_grid(
    text: Text, first_lines: list[str], is_heading: table_edges.IsHeading, header_line: int | None
) -> pl.DataFrame:
    """By runs of spaces if that gives each row all its values, and otherwise by the places that are always blank."""
    lines = _lines_of_table(text, first_lines, is_heading, header_line)
    for pattern in _VALUE_PATTERNS:
        cells = lines.str.extract_all(pattern)
        if cells.list.len().drop_nulls().n_unique() == 1:
            width = len(cells.drop_nulls()[0])
            return pl.DataFrame({f"c{index}": cells.list.get(index).str.strip_chars('"') for index in range(width)})
    return pl.DataFrame(
        {f"c{start}": lines.str.slice(start, end - start).str.strip_chars() for start, end in _column_spans(lines)}
    )


def _lines_of_table(
    text: Text, first_lines: list[str], is_heading: table_edges.IsHeading, header_line: int | None
) -> pl.Series:
    """Every line of the file, so that they keep their numbers. Titles, ruled lines and the footer are null."""
    first_rows = [line.split() for line in first_lines]
    start = header_line - 1 if header_line else table_edges.find_headings(first_rows, is_heading)
    width = len(first_rows[min(start, len(first_rows) - 1)])
    lines = pl.Series("text", [text.path.read_text(encoding="utf-8")[:-1]]).str.split("\n").explode()
    last_rows = [
        re.split(r"\s{2,}", line.strip()) if ":" in line else line.split()  # 'Source: the registry' is one cell
        for line in lines[start + 1 :].tail(_FOOTER_LINES)
    ]
    end = len(lines) - table_edges.count_footer(last_rows, width)
    in_table = pl.int_range(pl.len()).is_between(start, end - 1) & pl.col("text").str.contains(_NOT_A_RULED_LINE)
    return lines.to_frame().select(pl.when(in_table).then("text")).to_series()


def _column_spans(lines: pl.Series) -> list[tuple[int, int]]:
    """The runs of places at which some line has a character."""
    shapes = lines.drop_nulls().str.replace_all(r"\S", "x").unique()
    used = "".join("x" if "x" in place else " " for place in zip_longest(*shapes, fillvalue=" "))
    return [match.span() for match in re.finditer("x+", used)]
