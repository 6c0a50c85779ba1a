"""Text and tables for a terminal."""

import re
from collections.abc import Sequence

from oncoreg.output.tables.layout import Layout


def printable(text: str) -> str:
    """Without the control characters by which a file's text could steer a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def aligned(lines: Sequence[Sequence[str]], to_the_right: Sequence[bool]) -> str:
    """`to_the_right` has a flag for each column."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]

    def padded(line: Sequence[str]) -> str:
        cells = zip(map(printable, line), widths, to_the_right, strict=True)
        return "  ".join(text.rjust(width) if right else text.ljust(width) for text, width, right in cells).rstrip()

    return "\n".join(map(padded, lines))


def as_text(layout: Layout) -> str:
    """The letters of the footnotes stand in a last column, which has no heading."""
    (part,) = layout.parts
    lines = [[*(heading.text for heading in part.headings), ""]]
    if any(heading.unit for heading in part.headings):
        lines.append([*(heading.unit for heading in part.headings), ""])
    for row in part.rows:
        lines.append([*(cell.text for cell in row.cells), f"({row.mark})" if row.mark else ""])
    table = aligned(lines, [*(heading.is_number for heading in part.headings), False])
    footnotes = [f"({mark}) {text}." if mark else f"{text}." for text, mark in layout.footnotes.items()]
    return "\n".join([table, "", *map(printable, footnotes)] if footnotes else [table]) + "\n"
