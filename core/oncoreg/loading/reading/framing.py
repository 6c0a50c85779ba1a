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
    """Joined with the row above, if that spans them with the sexes."""
    own = [" ".join(cell.split()) for cell in rows[index]]
    if index and _has_sexes(rows[index - 1]):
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
        is_note = bool(cells) and bool(_NOTE.match(folded(cells[0]))) and (len(cells) < width or ": " in cells[0])
        is_prose = bool(cells) and 2 * len(cells) <= width and (" " in cells[0] or cells[0].endswith(":"))
        if not cells or (is_note and width > 1) or (is_prose and (len(cells) == 1 or ":" in cells[0])):
            footer = count
        elif 2 * len(cells) > width:
            break
        elif not any(_NOTE.match(folded(" ".join(earlier))) for earlier in last_rows[-count - 5 : -count]):
            break  # a short row is part of a footer only below a note
    return footer


def frame_notes(first_line: int, footer_from: int | None) -> list[str]:
    notes = [f"The headings are in line {first_line}."] if first_line > 1 else []
    return notes + ([f"From line {footer_from} on is a footer, which was not read."] if footer_from else [])
