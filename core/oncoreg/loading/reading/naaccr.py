"""NAACCR XML: a row for each tumour, with the items of its patient and of the file."""

from pathlib import Path
from xml.parsers import expat

import polars as pl

from oncoreg.errors import OncoregError, mistake
from oncoreg.loading.reading import limits
from oncoreg.messages import message

_LEVELS = ("NaaccrData", "Patient", "Tumor")
_FILE_DEPTH, _PATIENT_DEPTH, _TUMOUR_DEPTH = 1, 2, 3
_BATCH_ROWS = 20_000  # rows as dictionaries take much memory


class _Tumours:
    """The handlers of a streaming parser."""

    def __init__(self, place: str) -> None:
        self.place = place
        self.lines: list[int] = []
        self.batches: list[pl.DataFrame] = []
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text
        self.parser.StartDoctypeDeclHandler = self._doctype
        self._depth = 0
        self._items: list[dict[str, str]] = []  # of each level that is open
        self._item: str | None = None
        self._tumours: list[dict[str, str]] = []  # of the patient who is open
        self._rows: list[dict[str, str]] = []

    def _here(self, error: OncoregError) -> OncoregError:
        return error.at(message("{place}, line {line}", place=self.place, line=self.parser.CurrentLineNumber))

    def _doctype(self, *_: object) -> None:
        raise self._here(
            mistake("xml-has-doctype", "it has a DOCTYPE, and entities are never expanded. Remove that declaration.")
        )

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        self._depth += 1
        if self._depth > limits.XML_DEPTH:
            raise self._here(
                mistake(
                    "xml-too-deep",
                    "its elements are nested more than {limit} deep. Export it again.",
                    limit=limits.XML_DEPTH,
                )
            )
        if self._depth == _FILE_DEPTH and tag != _LEVELS[0]:
            raise self._here(mistake("unknown-format", "this is XML, but not NAACCR's. Export the table as CSV."))
        if self._depth == len(self._items) + 1:  # directly inside the level that is open
            if tag == "Item" and "naaccrId" in attributes:
                self._item = attributes["naaccrId"]
                self._items[-1][self._item] = ""
                limits.check_columns(self.place, len(self._items[-1]))
            elif self._depth <= _TUMOUR_DEPTH and tag == _LEVELS[self._depth - 1]:
                self._items.append({})
                if self._depth == _TUMOUR_DEPTH:
                    self.lines.append(self.parser.CurrentLineNumber)

    def _text(self, text: str) -> None:
        if self._item is not None:
            self._items[-1][self._item] += text
            if len(self._items[-1][self._item]) > limits.LINE_BYTES:
                raise self._here(
                    mistake(
                        "xml-item-too-long",
                        "an item is longer than {limit:,} characters. Shorten it.",
                        limit=limits.LINE_BYTES,
                    )
                )

    def _end(self, _: str) -> None:
        self._item = None
        if self._depth == len(self._items):
            items = self._items.pop()
            if self._depth == _TUMOUR_DEPTH:
                self._tumours.append(items)
            elif self._depth == _PATIENT_DEPTH:
                self._rows += [self._items[0] | items | tumour for tumour in self._tumours]
                self._tumours = []
            if self._rows and (self._depth == _FILE_DEPTH or len(self._rows) > _BATCH_ROWS):
                self.batches.append(pl.from_dicts(self._rows, infer_schema_length=None))
                self._rows = []
        self._depth -= 1


def read_naaccr(place: str, path: Path) -> tuple[pl.DataFrame, list[int]]:
    """The tumours, and the line at which each starts."""
    tumours = _Tumours(place)
    try:
        with path.open("rb") as file:
            tumours.parser.ParseFile(file)
    except (expat.ExpatError, ValueError) as error:
        raise mistake(
            "damaged-file", "{place} is not well-formed XML: {cause}. Export it again.", place=place, cause=error
        ) from None
    if not tumours.batches:
        raise mistake("no-rows", "{place} has no Tumor inside a Patient. Check that it is the right file.", place=place)
    return pl.concat(tumours.batches, how="diagonal"), tumours.lines
