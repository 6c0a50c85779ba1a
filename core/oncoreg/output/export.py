"""One table as terminal text, CSV or JSON, and writing it to a file."""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.output.layout import Layout

FORMATS = ("table", "csv", "json", "sart")


def as_csv(rows: pl.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    formula = r"^([=+\-@\t\r])"
    texts = rows.with_columns(pl.col(pl.String).str.replace(formula, "'$1"))
    return texts.rename(lambda name: re.sub(formula, r"'\1", name)).write_csv()


def as_json(rows: pl.DataFrame) -> str:
    finite = rows.with_columns(pl.when(pl.col(pl.Float64).is_finite()).then(pl.col(pl.Float64)))
    return json.dumps(finite.to_dicts(), ensure_ascii=False, indent=1, default=str) + "\n"


def as_sart(rows: pl.DataFrame) -> str:
    """SART's file of data or expected cases. Its age groups are numbered from the youngest."""
    group = next((name for name in ("site", "region") if name in rows.columns), "site")
    count = next((name for name in ("predicted", "count") if name in rows.columns), "count")
    needed = ["sex", "age", "year", group, count, "person_years"]
    if not set(needed) <= set(rows.columns) or rows.n_unique(needed[:4]) < rows.height:
        raise OncoregError("--format sart needs a count and a population for each row: give --by sex,site,year,age.")
    unfit = (pl.col("age") == "unknown") | ~pl.col("sex").is_in(["male", "female", "both"])
    if rows.filter(pl.col("person_years").is_null() | unfit, pl.col(count) > 0).height:
        raise OncoregError(
            "SART's file has no place for events without a population, an age or a sex. Leave them out with --years, "
            "--ages or --sex."
        )
    years = pl.col("year").cast(pl.String).str.extract_all(r"\d{4}").cast(pl.List(pl.Int32))
    start = pl.col("age").str.extract(r"^(\d+)").cast(pl.Int32)
    return (
        rows.filter(~unfit, pl.col("person_years").is_not_null())
        .select(
            pl.col("sex").replace_strict({"both": 0, "male": 1, "female": 2}),
            pl.when((start % 5 == 0).all() & (start.n_unique() == (start.max() - start.min()) // 5 + 1))
            .then(start // 5 + 1)
            .otherwise(start.rank("dense"))
            .alias("age.group"),
            years.list.mean().cast(pl.Int32),
            group=pl.col(group).str.replace_all(r'[;"\r\n]', " ").str.replace(r"^([=+\-@])", "'$1"),
            cases=count,
            population=pl.col("person_years").cast(pl.String).str.strip_suffix(".0"),
        )
        .write_csv(separator=";", quote_style="never")
    )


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
    (part,) = layout.parts
    lines = [[*(h.text for h in part.headings), ""]]
    if any(heading.unit for heading in part.headings):
        lines.append([*(h.unit for h in part.headings), ""])
    lines += [[*(cell.text for cell in row.cells), row.mark and f"({row.mark})"] for row in part.rows]
    body = aligned(lines, [*(h.is_number for h in part.headings), False])
    notes = [printable(f"({mark}) {text}." if mark else f"{text}.") for text, mark in layout.footnotes.items()]
    return "\n".join([body, *([""] if notes else []), *notes]) + "\n"


def write_whole(path: Path, content: str | bytes) -> None:
    """The file appears complete or not at all, and never in the place of a store."""
    passing = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # a pipe or a device is written to, not replaced
            return
        if path.exists():
            with path.open("rb") as file:
                if file.read(12)[8:] == b"DUCK":
                    raise OncoregError(f"{path} is a database, and will not be overwritten. Name another file.")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            passing.write_bytes(data)
            passing.replace(path.resolve())
        finally:
            passing.unlink(missing_ok=True)
    except OSError as error:
        raise OncoregError(f"{path} cannot be written: {error.strerror}. Name another file with --out.") from None
