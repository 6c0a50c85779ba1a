"""What no real extract comes near, so that a wrong or hostile file is refused before it fills the machine."""

from pathlib import Path

from oncoreg.errors import mistake

FILE_BYTES = 100 * 10**9
LINE_BYTES = 1_000_000
COLUMNS = 2_000
EXPANSION = 200  # times the size of an archive, once it has passed FREE_EXPANSION_BYTES
FREE_EXPANSION_BYTES = 100 * 10**6
SHEET_CELLS = 100_000_000
XML_DEPTH = 32


def check_file(path: Path) -> None:
    if path.exists() and (not path.is_file() or path.stat().st_size > FILE_BYTES):
        raise mistake(
            "not-a-file",
            "{path} is not a file of at most {gigabytes:g} GB. Name one that is.",
            path=path,
            gigabytes=FILE_BYTES / 1e9,
        )


def check_line(place: str, line: int, length: int) -> None:
    if length > LINE_BYTES:
        raise mistake(
            "line-too-long",
            "{place}, line {line}: it is longer than {limit:,} bytes. Check that this is a table with a row on each "
            "line.",
            place=place,
            line=line,
            limit=LINE_BYTES,
        )


def check_columns(place: str, columns: int) -> None:
    if columns > COLUMNS:
        raise mistake(
            "too-many-columns",
            "{place} has {columns:,} columns, and the limit is {limit:,}. Remove those not needed.",
            place=place,
            columns=columns,
            limit=COLUMNS,
        )


def check_expansion(place: str, packed: int, unpacked: int) -> None:
    if unpacked > min(FILE_BYTES, max(FREE_EXPANSION_BYTES, EXPANSION * packed)):
        raise mistake(
            "archive-too-large",
            "{place} expands to more than {times} times its size, or to more than {gigabytes:g} GB. "
            "If you trust it, unpack it and load what it holds.",
            place=place,
            times=EXPANSION,
            gigabytes=FILE_BYTES / 1e9,
        )
