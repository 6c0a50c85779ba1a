"""One table as terminal text, CSV or JSON, and writing it to a file."""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.output.layout import Layout

FORMATS = ("table", "csv", "json")


def as_csv(rows: pl.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    formula = r"^([=+\-@\t\r])"
    texts = rows.with_columns(pl.col(pl.String).str.replace(formula, "'$1"))
    return texts.rename(lambda name: re.sub(formula, r"'\1", name)).write_csv()


def as_json(rows: pl.DataFrame) -> str:
    finite = rows.with_columns(pl.when(pl.col(pl.Float64).is_finite()).then(pl.col(pl.Float64)))
    return json.dumps(finite.to_dicts(), ensure_ascii=False, indent=1, default=str) + "\n"


def printable(text: str) -> str:
    """Without the control characters by which a file's text could steer a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def aligned(lines: Sequence[Sequence[str]], to_the_right: Sequence[bool]) -> str:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            printable(text).rjust(width) if right else printable(text).ljust(width)
            for text, width, right in zip(line, widths, to_the_right, strict=True)
        ).rstrip()
        for line in lines
    )


def as_text(layout: Layout) -> str:
    lines = [[*(h.text for h in layout.headings), ""]]
    if any(heading.unit for heading in layout.headings):
        lines.append([*(h.unit for h in layout.headings), ""])
    lines += [[*row.cells, row.mark and f"({row.mark})"] for part in layout.parts for row in part.rows]
    body = aligned(lines, [*(h.is_number for h in layout.headings), False])
    notes = [printable(f"({mark}) {text}." if mark else f"{text}.") for text, mark in layout.footnotes.items()]
    return "\n".join([body, *([""] if notes else []), *notes]) + "\n"


def write_whole(path: Path, text: str) -> None:
    """The file appears complete or not at all, and never in the place of a store."""
    passing = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        if path.exists() and not path.is_file():
            path.write_text(text, encoding="utf-8")  # a pipe or a device is written to, not replaced
            return
        if path.exists():
            with path.open("rb") as file:
                if file.read(12)[8:] == b"DUCK":
                    raise OncoregError(f"{path} is a database, and will not be overwritten. Name another file.")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            passing.write_text(text, encoding="utf-8", newline="")
            passing.replace(path.resolve())
        finally:
            passing.unlink(missing_ok=True)
    except OSError as error:
        raise OncoregError(f"{path} cannot be written: {error.strerror}. Name another file with --out.") from None
