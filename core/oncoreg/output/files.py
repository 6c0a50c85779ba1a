"""Writes a file so that it appears complete or not at all."""

import os
from pathlib import Path

from oncoreg.errors import mistake


def write_whole(path: Path, content: str | bytes) -> None:
    """Never in the place of a store."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # a pipe or a device is written to, not replaced
            return
        if path.exists() and _is_database(path):
            raise mistake(
                "would-overwrite-store",
                "{path} is a database, and will not be overwritten. Name another file.",
                path=path,
            )
        _write_and_rename(path, data)
    except OSError as error:
        raise mistake(
            "cannot-write",
            "{path} cannot be written: {cause}. Name another file with --out.",
            path=path,
            cause=error.strerror,
        ) from None


def _is_database(path: Path) -> bool:
    """A DuckDB file starts with a checksum of eight bytes, and then this word."""
    with path.open("rb") as file:
        return file.read(12)[8:] == b"DUCK"


def _write_and_rename(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        temporary.write_bytes(data)
        temporary.replace(path.resolve())
    finally:
        temporary.unlink(missing_ok=True)
