"""Copies a text file as UTF-8 with one kind of line end and no empty line, however it was saved."""

import codecs
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from oncoreg.errors import OncoregError
from oncoreg.loading.reading import limits
from oncoreg.loading.reading.unpacking import first_bytes
from oncoreg.vocabulary.words import NOT_WESTERN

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


def _as_utf8(path: Path, encoding: str) -> Iterator[bytes]:
    """The file in chunks, none of which ends in the middle of a line end."""
    decoder = codecs.getincrementaldecoder(encoding)()
    accents, rest = False, b""
    with path.open("rb") as source:
        while True:
            data = chunk = source.read(_CHUNK)
            if encoding not in ("utf-8", "cp1252") or not data.isascii() or decoder.getstate()[0]:
                try:
                    text = decoder.decode(data, final=not data)
                except UnicodeError as error:
                    before = data[: getattr(error, "start", 0)]
                    raise _Undecodable(before.count(b"\n"), encoding, accents or not before.isascii()) from None
                if encoding == "cp1252" and (odd := NOT_WESTERN.search(text)):
                    raise _Undecodable(text.count("\n", 0, odd.start()), encoding, True)
                accents, chunk = True, text.replace("\ufeff", "").encode()
            chunk = rest + chunk if rest else chunk
            rest = chunk[-2:][len(chunk[-2:].rstrip(b"\r")) :] if data else b""
            yield chunk[: -len(rest)] if rest else chunk
            if not data:
                return


def _copy(place: str, path: Path, target: Path, encoding: str) -> Text:
    lines, unended, open_quote, odd_quotes = 0, 0, b"", False
    with target.open("wb") as copy:
        try:
            for utf8 in _as_utf8(path, encoding):
                chunk, line_ends = _one_line_end(utf8.rstrip(b"\0\x1a"), at_line_start=not unended)
                if b"\0" in chunk:
                    raise OncoregError(
                        f"{place} is not text, nor a workbook, Stata, Parquet or XML file. Export it as CSV."
                    )
                if unended + (chunk.find(b"\n") if line_ends else len(chunk)) > limits.LINE_BYTES:
                    raise OncoregError(
                        f"{place}, line {lines + 1}: it is longer than {limits.LINE_BYTES:,} bytes. "
                        "Check that this is a table with a row on each line."
                    )
                unended = len(chunk) - chunk.rfind(b"\n") - 1 if line_ends else unended + len(chunk)
                lines += line_ends
                if not odd_quotes and (open_quote or b'"' in chunk):
                    quotes = (open_quote + chunk.translate(None, _NOT_QUOTES)).replace(b'""', b"")
                    ended, _, open_quote = quotes.rpartition(b"\n")
                    odd_quotes = b'"' in ended
                copy.write(chunk)
        except _Undecodable as fault:
            fault.line += lines + 1
            raise
        copy.write(b"\n" * bool(unended))
    return Text(target, lines + bool(unended), encoding, bool(unended), odd_quotes or bool(open_quote))


def _one_line_end(chunk: bytes, at_line_start: bool) -> tuple[bytes, int]:
    """And the number of line ends. An empty line gets a space, since DuckDB would skip it and miscount the rest."""
    import numpy as np  # several times faster at this than the methods of bytes

    if b"\r" in chunk:
        chunk = chunk.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    is_end = np.frombuffer(chunk, np.uint8) == ord("\n")
    if (is_end[1:] & is_end[:-1]).any():
        chunk = chunk.replace(b"\n\n", b"\n \n").replace(b"\n\n", b"\n \n")
    return b" " + chunk if at_line_start and chunk.startswith(b"\n") else chunk, int(np.count_nonzero(is_end))
