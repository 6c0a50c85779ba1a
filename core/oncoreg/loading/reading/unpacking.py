"""Opens gzip and zip archives, into a scratch folder and under names of our own."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path, PurePosixPath
from typing import IO

from oncoreg.errors import OncoregError
from oncoreg.loading.reading import limits
from oncoreg.messages import listed


@contextmanager
def opened(path: Path) -> Iterator[BufferedReader]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise OncoregError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def first_bytes(path: Path) -> bytes:
    with opened(path) as file:
        return file.read(4096)


def unpacked(path: Path, scratch: Path) -> Iterator[tuple[str, Path]]:
    """The place and the content of each file in it, or of itself."""
    start = first_bytes(path)
    target = scratch / "unpacked"
    try:
        if start.startswith(b"\x1f\x8b"):
            with gzip.open(path) as stream:
                _copy(stream, target, path, 0)  # type: ignore[arg-type]
        elif start.startswith(b"PK\x03\x04") and not is_workbook(path):
            with zipfile.ZipFile(path) as archive:
                done = 0
                for member in _data_members(archive, path):
                    with archive.open(member) as packed:
                        done = _copy(packed, target, path, done)
                    yield f"{path} [{member.filename}]", target
            return
        else:
            target = path
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, NotImplementedError):
        raise OncoregError(f"{path} is a damaged or incomplete archive. Fetch or pack it again.") from None
    yield str(path), target


def is_workbook(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())


def _data_members(archive: zipfile.ZipFile, path: Path) -> list[zipfile.ZipInfo]:
    def is_data(member: zipfile.ZipInfo) -> bool:
        name = PurePosixPath(member.filename.lower())
        beside = name.name.startswith((".", "readme", "licen", "leeme")) or name.suffix in (".md", ".pdf", ".docx")
        return not (member.is_dir() or beside or "__macosx" in name.parts)

    members = sorted(filter(is_data, archive.infolist()), key=lambda member: member.filename)
    if not members:
        raise OncoregError(f"{path} holds no data file, only: {listed(archive.namelist())}.")
    if any(member.flag_bits & 1 for member in members):
        raise OncoregError(f"{path} has a password. Unpack it, and load what it holds.")
    limits.check_expansion(str(path), path.stat().st_size, sum(member.file_size for member in members))
    return members


def _copy(stream: IO[bytes], target: Path, archive: Path, done: int) -> int:
    packed = archive.stat().st_size
    with target.open("wb") as file:
        while chunk := stream.read(1 << 22):
            done += len(chunk)
            limits.check_expansion(str(archive), packed, done)
            file.write(chunk)
    return done
