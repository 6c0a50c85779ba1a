"""Copies a text file as UTF-8 with one kind of line end and no empty line, however it was saved."""

import codecs
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from oncoreg.errors import OncoregError, mistake
from oncoreg.loading.reading import limits
from oncoreg.loading.reading.unpacking import first_bytes
from oncoreg.vocabulary.words import NOT_WESTERN

_CHUNK = limits.LINE_BYTES // 2  # so that a line over the limit fills a whole chunk
_NOT_QUOTES = bytes(set(range(256)) - set(b'"\n'))
_MARKS = {b"\xff\xfe\0\0": "utf-32", b"\0\0\xfe\xff": "utf-32", b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}


@dataclass(frozen=True)
class Text:
    """Our copy of a text file."""

    place: str  # of the original
    path: Path
    lines: int
    encoding: str
    is_cut_off: bool  # its last line has no end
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
        return mistake(
            "wrong-encoding",
            "{place}, line {line}: this is not {encoding} text like the rest. Save the whole file as UTF-8, or name "
            "its encoding with --encoding.",
            place=place,
            line=self.line,
            encoding=self.encoding,
        )


def _as_utf8(path: Path, encoding: str) -> Iterator[bytes]:
    """The file in chunks, none of which ends in the middle of a line end."""
    decoder = codecs.getincrementaldecoder(encoding)()
    has_had_accents = False
    held_back = b""
    with path.open("rb") as source:
        while True:
            chunk = source.read(_CHUNK)
            is_last = not chunk
            has_half_a_character = bool(decoder.getstate()[0])
            is_utf8_already = encoding in ("utf-8", "cp1252") and chunk.isascii() and not has_half_a_character
            if not is_utf8_already:
                chunk = _recoded(decoder, chunk, encoding, has_had_accents)
                has_had_accents = True
            chunk = held_back + chunk
            if is_last:
                yield chunk
                return
            # A line may end in up to two carriage returns and a line feed, which would be in the next chunk.
            end = len(chunk) - len(chunk[-2:]) + len(chunk[-2:].rstrip(b"\r"))
            held_back = chunk[end:]
            yield chunk[:end]


def _recoded(decoder: codecs.IncrementalDecoder, chunk: bytes, encoding: str, has_had_accents: bool) -> bytes:
    try:
        text = decoder.decode(chunk, final=not chunk)
    except UnicodeError as error:
        before = chunk[: error.start] if isinstance(error, UnicodeDecodeError) else b""
        after_accents = has_had_accents or not before.isascii()
        raise _Undecodable(before.count(b"\n"), encoding, after_accents) from None
    if encoding == "cp1252" and (garbled := NOT_WESTERN.search(text)):
        raise _Undecodable(text.count("\n", 0, garbled.start()), encoding, after_accents=True)
    return text.replace("\ufeff", "").encode()


def _copy(place: str, path: Path, target: Path, encoding: str) -> Text:
    lines = 0
    unended_bytes = 0  # of the line that the last chunk stopped in
    quotes = _QuoteCounter()
    with target.open("wb") as copy:
        try:
            for utf8 in _as_utf8(path, encoding):
                without_padding = utf8.rstrip(b"\0\x1a")  # which old programs end a file with
                chunk, line_ends = _one_line_end(without_padding, at_line_start=not unended_bytes)
                _refuse_binary(place, chunk)
                rest_of_line = chunk.find(b"\n") if line_ends else len(chunk)
                limits.check_line(place, lines + 1, unended_bytes + rest_of_line)
                unended_bytes = len(chunk) - chunk.rfind(b"\n") - 1 if line_ends else unended_bytes + len(chunk)
                lines += line_ends
                quotes.add(chunk)
                copy.write(chunk)
        except _Undecodable as fault:
            fault.line += lines + 1  # it counted from the start of its chunk
            raise
        is_cut_off = unended_bytes > 0
        if is_cut_off:
            copy.write(b"\n")
            lines += 1
    return Text(place, target, lines, encoding, is_cut_off, quotes.some_line_has_odd_number)


def _refuse_binary(place: str, chunk: bytes) -> None:
    if b"\0" in chunk:
        raise mistake(
            "unknown-format",
            "{place} is not text, nor a workbook, Stata, Parquet or XML file. Export it as CSV.",
            place=place,
        )


class _QuoteCounter:
    """Follows the quotation marks of a text that comes in chunks."""

    def __init__(self) -> None:
        self._odd_line_ended = False
        self._unpaired = b""  # in the line that has not ended yet

    def add(self, chunk: bytes) -> None:
        if not self._odd_line_ended and (self._unpaired or b'"' in chunk):
            quotes_and_line_ends = self._unpaired + chunk.translate(None, _NOT_QUOTES)
            ended_lines, _, self._unpaired = quotes_and_line_ends.replace(b'""', b"").rpartition(b"\n")
            self._odd_line_ended = b'"' in ended_lines

    @property
    def some_line_has_odd_number(self) -> bool:
        return self._odd_line_ended or bool(self._unpaired)


def _one_line_end(chunk: bytes, at_line_start: bool) -> tuple[bytes, int]:
    """And the number of line ends. An empty line gets a space, since DuckDB would skip it and miscount the rest."""
    import numpy as np  # several times faster at this than the methods of bytes

    if b"\r" in chunk:
        chunk = chunk.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    is_end = np.frombuffer(chunk, np.uint8) == ord("\n")
    if (is_end[1:] & is_end[:-1]).any():
        chunk = chunk.replace(b"\n\n", b"\n \n").replace(b"\n\n", b"\n \n")
    if at_line_start and chunk.startswith(b"\n"):
        chunk = b" " + chunk
    return chunk, int(np.count_nonzero(is_end))
