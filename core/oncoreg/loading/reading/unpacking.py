"""Opens a user's file. A gzip or zip archive is unpacked into a scratch folder and under names of our own."""

import gzip
import hashlib
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path, PurePosixPath
from typing import IO

from oncoreg.errors import mistake
from oncoreg.loading.reading import limits
from oncoreg.messages import listed

ZIP_START = b"PK\x03\x04"
_GZIP_START = b"\x1f\x8b"
_ENCRYPTED_FLAG = 1
_CHUNK_BYTES = 1 << 22


@contextmanager
def opened(path: Path) -> Iterator[BufferedReader]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise mistake(
            "unreadable-file", "{path} cannot be read: {cause}. Check the path.", path=path, cause=error.strerror
        ) from None


def sha256(path: Path) -> str:
    with opened(path) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def first_bytes(path: Path) -> bytes:
    with opened(path) as file:
        return file.read(4096)


def unpacked(path: Path, scratch: Path) -> Iterator[tuple[str, Path]]:
    """The place and the content of each file in it, or of itself."""
    start = first_bytes(path)
    target = scratch / "unpacked"
    try:
        if start.startswith(_GZIP_START):
            with gzip.open(path) as stream:
                _copy(stream, target, path, unpacked_bytes=0)  # type: ignore[arg-type]
        elif start.startswith(ZIP_START) and not _is_workbook(path):
            with zipfile.ZipFile(path) as archive:
                unpacked_bytes = 0
                for member in _data_members(archive, path):
                    with archive.open(member) as packed:
                        unpacked_bytes = _copy(packed, target, path, unpacked_bytes)
                    yield f"{path} [{member.filename}]", target
            return
        else:
            target = path
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, NotImplementedError):
        raise mistake(
            "damaged-file", "{path} is a damaged or incomplete archive. Fetch or pack it again.", path=path
        ) from None
    yield str(path), target


def _is_workbook(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())


def _data_members(archive: zipfile.ZipFile, path: Path) -> list[zipfile.ZipInfo]:
    def is_data(member: zipfile.ZipInfo) -> bool:
        name = PurePosixPath(member.filename.lower())
        is_document = name.name.startswith((".", "readme", "licen", "leeme")) or name.suffix in (".md", ".pdf", ".docx")
        return not (member.is_dir() or is_document or "__macosx" in name.parts)

    members = sorted(filter(is_data, archive.infolist()), key=lambda member: member.filename)
    if not members:
        raise mistake(
            "archive-without-data",
            "{path} holds no data file, only: {names}.",
            path=path,
            names=listed(archive.namelist()),
        )
    if any(member.flag_bits & _ENCRYPTED_FLAG for member in members):
        raise mistake("archive-has-password", "{path} has a password. Unpack it, and load what it holds.", path=path)
    limits.check_expansion(str(path), path.stat().st_size, sum(member.file_size for member in members))
    return members


def _copy(stream: IO[bytes], target: Path, archive: Path, unpacked_bytes: int) -> int:
    """Takes and returns how much of the archive has been unpacked, since its own sizes may be false."""
    packed = archive.stat().st_size
    with target.open("wb") as file:
        while chunk := stream.read(_CHUNK_BYTES):
            unpacked_bytes += len(chunk)
            limits.check_expansion(str(archive), packed, unpacked_bytes)
            file.write(chunk)
    return unpacked_bytes
