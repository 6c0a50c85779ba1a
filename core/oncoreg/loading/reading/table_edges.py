"""Finds the table in a grid of cells: its headings under any titles, and its end above any footer."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from oncoreg.messages import Note, detail
from oncoreg.vocabulary.words import SEX_WORDS, folded

Cells = Sequence[str]
IsHeading = Callable[[str], bool]
"""Whether a text is the heading of a field."""

SAMPLE_ROWS = 300  # that are looked at, at either end of a file
_START_OF_FOOTNOTE = re.compile(
    r"[#*†(©]|-{3}|(sources?|notes?|fuentes?|notas?|font|copyright|generated|exported|printed|page|end)\b"
)
_FOOTNOTE_ROWS = 5  # that may follow its first
_LONGEST_FIGURE = 20


def count_filled(row: Cells) -> int:
    return sum(bool(cell.strip()) for cell in row)


def count_headings(row: Cells, is_heading: IsHeading) -> int:
    return sum(map(is_heading, set(row)))


def find_headings(rows: Sequence[Cells], is_heading: IsHeading) -> int:
    """The index of the first row that names the most fields, among those about as wide as the table."""
    widths = [count_filled(row) for row in rows]
    usual_width = _usual_width(widths)
    wide_rows = [index for index, width in enumerate(widths) if 2 * width > usual_width]
    best = max(wide_rows, key=lambda index: count_headings(rows[index], is_heading), default=0)

    # Under headings for the sexes, the row that names the measures is the one that counts.
    has_wider_row_below = best + 1 < len(rows) and widths[best + 1] > widths[best]
    if has_wider_row_below and _has_sexes(rows[best]) and not re.match(r"\s*\d+\s*$", rows[best + 1][0]):
        return best + 1
    return best


def _usual_width(widths: list[int]) -> int:
    """Rows of one cell are titles, unless there are no others."""
    frequencies = Counter(width for width in widths if width > 1)
    return max(frequencies, key=lambda width: (frequencies[width], width), default=max(widths, default=0))


def _has_sexes(row: Cells) -> bool:
    return {"male", "female"} <= {SEX_WORDS.get(folded(cell)) for cell in row if not cell.strip().isdigit()}


def headings_at(rows: Sequence[Cells], index: int) -> list[str]:
    """Joined with the row above, if that spans them: with the sexes, or because they repeat."""
    headings = [" ".join(cell.split()) for cell in rows[index]]
    if index == 0:
        return headings
    above = rows[index - 1]
    several_repeat = len(set(headings) - {""}) < count_filled(headings) - 1
    if _has_sexes(above) or (several_repeat and count_filled(above) > 1):
        return _under_spanning_row(headings, above)
    return headings


def _under_spanning_row(headings: list[str], above: Cells) -> list[str]:
    """A merged cell has its text in the first of its columns only."""
    full_headings = []
    spanning = ""
    for position, heading in enumerate(headings):
        upper = above[position].strip() if position < len(above) else ""
        spanning = upper or spanning
        full_headings.append(f"{spanning} {heading}".strip() if heading or upper else "")
    return full_headings


def count_footer(last_rows: Sequence[Cells], width: int) -> int:
    """How many of the last rows are footnotes or blank. A row that might be data is left to be judged as such."""
    footer = 0
    for count, row in enumerate(reversed(last_rows), 1):
        cells = [cell.strip() for cell in row if cell.strip()]
        if not cells or (width > 1 and _is_footnote(cells, width)):
            footer = count
            continue
        if 2 * len(cells) > width or _has_figure(cells):
            break
        # A short row is part of a footer only below a footnote.
        rows_above = last_rows[-count - _FOOTNOTE_ROWS : -count]
        if not any(_START_OF_FOOTNOTE.match(folded(" ".join(above))) for above in rows_above):
            break
    return footer


def _is_footnote(cells: Cells, width: int) -> bool:
    starts_like_one = bool(_START_OF_FOOTNOTE.match(folded(cells[0])))
    if re.match(r"[^\d:]{2,40}:( |$)", cells[0]):  # Source: the registry, 2021
        return starts_like_one or 2 * len(cells) <= width
    is_prose = " " in cells[0] and len(cells) == 1
    return not _has_figure(cells) and (is_prose or (starts_like_one and len(cells) < width))


def _has_figure(cells: Cells) -> bool:
    """A cell that may be a number, a date, a code or an age group."""
    return any(re.match(r"\W?[A-Za-z]?\d", cell) and len(cell) <= _LONGEST_FIGURE for cell in cells)


def notes_on_edges(line_of_headings: int, line_of_footer: int | None) -> list[Note]:
    notes = []
    if line_of_headings > 1:
        notes.append(detail("line-of-headings", "The headings are in line {line}.", line=line_of_headings))
    if line_of_footer:
        notes.append(
            detail("footer-not-read", "From line {line} on is a footer, which was not read.", line=line_of_footer)
        )
    return notes
