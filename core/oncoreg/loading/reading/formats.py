"""Tells a file's format by its content, not by its name, and has it read.

A format whose columns have names needs a function that gives a polars table, as `read_geojson` does, and a branch in
`read`. A plugin adds one with the hook `register_readers`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from oncoreg.contract.reader import Reader
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading.decoding import marked_encoding
from oncoreg.loading.reading.geojson import read_geojson
from oncoreg.loading.reading.naaccr import read_naaccr
from oncoreg.loading.reading.parquet import read_parquet
from oncoreg.loading.reading.sheet import Sheet, stage_table
from oncoreg.loading.reading.stata import is_stata, read_stata
from oncoreg.loading.reading.table_edges import IsHeading
from oncoreg.loading.reading.text import read_text
from oncoreg.loading.reading.unpacking import ZIP_START, first_bytes, unpacked
from oncoreg.loading.reading.workbooks import read_workbook
from oncoreg.store import Store

_OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"


def read(
    store: Store, path: Path, scratch: Path, mapping: Mapping, is_heading: IsHeading, readers: Sequence[Reader]
) -> Iterator[Sheet]:
    """Each table of the file in turn. While one is current, it is `raw` in the store. `readers` are the plugins'."""
    for place, file in unpacked(path, scratch):
        start = first_bytes(file)
        first_text = start.decode(marked_encoding(start) or "utf-8-sig", errors="ignore").lstrip()
        plugin_reader = next((reader for reader in readers if reader.recognises(start)), None)
        if plugin_reader:
            yield stage_table(store, place, plugin_reader.read(file))
        elif start.startswith((ZIP_START, _OLD_EXCEL_START)):
            yield from read_workbook(store, place, file, mapping, is_heading)
        elif start.startswith(b"PAR1"):
            yield read_parquet(store, place, file)
        elif is_stata(start):
            table, value_labels = read_stata(place, file)
            yield replace(stage_table(store, place, table), value_labels=value_labels)
        elif first_text.startswith(("<?xml", "<!", "<Naaccr", "<html")):
            table, lines = read_naaccr(place, file)
            yield stage_table(store, place, table, lines)
        elif first_text.startswith("{"):
            yield stage_table(store, place, read_geojson(place, file))
        else:
            yield read_text(store, place, file, scratch, mapping, is_heading)
