"""Copies a text file as UTF-8 with one kind of line end and no empty line, however it was saved."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from oncoreg.errors import OncoregError
from oncoreg.loading.reading import limits
from oncoreg.loading.reading.unpacking import first_bytes

_CHUNK = limits.LINE_BYTES // 2  # so that a line over the limit fills a whole chunk
_NOT_QUOTES = bytes(set(range(256)) - set(b'"\n'))
_MARKS = {b"\xff\xfe\0\0": "utf-32", b"\0\0\xfe\xff": "utf-32", b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}


@dataclass(frozen=True)
class Text:
    path: Path
    lines: int
    encoding: str
    is_cut_off: bool
    has_quoted_breaks: bool  # perhaps: some line has an odd number of quotation marks


def marked_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, by a byte-order mark or by the zeros that Latin letters have in UTF-16."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, zeros, others in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if 2 * zeros.count(0) > len(zeros) and 0 not in others:
            return encoding
    return None


def decode(place: str, path: Path, target: Path, encoding: str | None) -> Text:
    marked = marked_encoding(first_bytes(path))
    try:
        return _copy(place, path, target, encoding or marked or "utf-8")
    except _Undecodable as fault:
        # Accents in UTF-8 before the first bad byte mean a file of two encodings, not one in Windows-1252.
        if encoding or marked or fault.after_accents:
            raise fault.explained(place) from None
    try:
        return _copy(place, path, target, "cp1252")
    except _Undecodable as fault:
        raise fault.explained(place) from None


@dataclass
class _Undecodable(Exception):
    line: int
    encoding: str
    after_accents: bool

    def explained(self, place: str) -> OncoregError:
        return OncoregError(
            f"{place}, line {self.line}: this is not {self.encoding} text like the rest. Save the whole file as "
            "UTF-8, or name its encoding with --encoding."
        )


def _copy(place: str, path: Path, target: Path, encoding: str) -> Text:
    decoder = codecs.getincrementaldecoder(encoding)()
    lines, accents, unended, rest = 0, False, 0, ""
    open_quote, odd_quotes = b"", False
    with path.open("rb") as source, target.open("wb") as copy:
        while True:
            data = source.read(_CHUNK)
            try:
                text = rest + decoder.decode(data, final=not data)
            except UnicodeError as error:
                before = data[: getattr(error, "start", 0)]
                raise _Undecodable(lines + before.count(b"\n") + 1, encoding, accents or not before.isascii()) from None
            if not text.isascii():
                accents = True
                if encoding == "cp1252" and (twice := re.search("[ÃÂ][\xa1-\xbf]", text)):
                    raise _Undecodable(lines + text.count("\n", 0, twice.start()) + 1, encoding, True)
                text = text.replace("\ufeff", "")
            if "\0" in text.rstrip("\0"):
                raise OncoregError(
                    f"{place} is not text, nor a workbook, Stata, Parquet or XML file. Export it as CSV."
                )
            text, rest = (text.rstrip("\r"), text[len(text.rstrip("\r")) :]) if data else (text, "")
            chunk = _one_line_end(text.rstrip("\0\x1a").encode(), at_line_start=not unended)
            first_end = chunk.find(b"\n")
            if unended + (len(chunk) if first_end < 0 else first_end) + len(rest) > limits.LINE_BYTES:
                raise OncoregError(
                    f"{place}, line {lines + 1}: it is longer than {limits.LINE_BYTES:,} bytes. "
                    "Check that this is a table with a row on each line."
                )
            unended = unended + len(chunk) if first_end < 0 else len(chunk) - chunk.rfind(b"\n") - 1
            lines += chunk.count(b"\n")
            if not odd_quotes and (open_quote or b'"' in chunk):
                ended, _, open_quote = (
                    (open_quote + chunk.translate(None, _NOT_QUOTES)).replace(b'""', b"").rpartition(b"\n")
                )
                odd_quotes = b'"' in ended
            copy.write(chunk)
            if not data:
                copy.write(b"\n" * bool(unended))
                return Text(target, lines + bool(unended), encoding, bool(unended), odd_quotes or bool(open_quote))


def _one_line_end(chunk: bytes, at_line_start: bool) -> bytes:
    """An empty line gets a space, since DuckDB would skip it and the lines after it would be miscounted."""
    if b"\r" in chunk:
        chunk = chunk.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\n\n" in chunk:
        chunk = chunk.replace(b"\n\n", b"\n \n").replace(b"\n\n", b"\n \n")
    return b" " + chunk if at_line_start and chunk.startswith(b"\n") else chunk
