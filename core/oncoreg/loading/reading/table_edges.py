"""Finds the table in a grid of cells: its headings under any titles, and its end above any footer."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from oncoreg.vocabulary.words import SEX_WORDS, folded

Cells = Sequence[str]
Recognised = Callable[[str], bool]
"""Whether a text is the heading of a field."""

SAMPLE_ROWS = 300
_NOTE = re.compile(
    r"[#*†(©]|-{3}|(sources?|notes?|fuentes?|notas?|font|copyright|generated|exported|printed|page|end)\b"
)


def filled(row: Cells) -> int:
    return sum(bool(cell.strip()) for cell in row)


def score(row: Cells, recognised: Recognised) -> int:
    return sum(map(recognised, set(row)))


def find_headings(rows: Sequence[Cells], recognised: Recognised) -> int:
    """The first row that names the most fields, among those about as wide as the table."""
    widths = Counter(filled(row) for row in rows if filled(row))
    usual = max(widths, key=lambda width: (widths[width] * (width > 1), width), default=0)
    wide = [index for index, row in enumerate(rows) if filled(row) and 2 * filled(row) > usual]
    best = max(wide, key=lambda index: (score(rows[index], recognised), -index), default=0)
    # Under headings for the sexes, the row that names the measures is the one that counts.
    below = rows[best + 1] if best + 1 < len(rows) else []
    if (
        _has_sexes(rows[best])
        and filled(below) > filled(rows[best])
        and not any(re.match(r"\s*\d+\s*$", c) for c in below[:1])
    ):
        return best + 1
    return best


def _has_sexes(row: Cells) -> bool:
    return {"male", "female"} <= {SEX_WORDS.get(folded(cell)) for cell in row if not cell.strip().isdigit()}


def headings_at(rows: Sequence[Cells], index: int) -> list[str]:
    """Joined with the row above, if that spans them: with the sexes, or because they repeat."""
    own = [" ".join(cell.split()) for cell in rows[index]]
    repeat = len(set(own) - {""}) < filled(own) - 1
    if index and (_has_sexes(rows[index - 1]) or (repeat and filled(rows[index - 1]) > 1)):
        spanning = ""
        for position, above in enumerate([*rows[index - 1], *[""] * len(own)][: len(own)]):
            spanning = above.strip() or spanning
            own[position] = f"{spanning} {own[position]}".strip() if own[position] or above.strip() else ""
    return own


def count_footer(last_rows: Sequence[Cells], width: int) -> int:
    """How many of the last rows are notes or blank. A row that might be data is left to be judged as such."""
    footer = 0
    for count, row in enumerate(reversed(last_rows), 1):
        cells = [cell.strip() for cell in row if cell.strip()]
        if not cells or (width > 1 and _is_note(cells, width)):
            footer = count
        elif 2 * len(cells) > width or _has_figure(cells):
            break
        elif not any(_NOTE.match(folded(" ".join(earlier))) for earlier in last_rows[-count - 5 : -count]):
            break  # a short row is part of a footer only below a note
    return footer


def _is_note(cells: Cells, width: int) -> bool:
    opens_like_one = bool(_NOTE.match(folded(cells[0])))
    if re.match(r"[^\d:]{2,40}:( |$)", cells[0]):  # Source: the registry, 2021
        return opens_like_one or 2 * len(cells) <= width
    is_prose = " " in cells[0] and len(cells) == 1
    return not _has_figure(cells) and (is_prose or (opens_like_one and len(cells) < width))


def _has_figure(cells: Cells) -> bool:
    """A cell that may be a number, a date, a code or an age group."""
    return any(re.match(r"\W?[A-Za-z]?\d", cell) and len(cell) <= 20 for cell in cells)


def frame_notes(first_line: int, footer_from: int | None) -> list[str]:
    notes = [f"The headings are in line {first_line}."] if first_line > 1 else []
    return notes + ([f"From line {footer_from} on is a footer, which was not read."] if footer_from else [])
