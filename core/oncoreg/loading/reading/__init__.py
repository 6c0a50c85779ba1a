"""The one place that opens users' files. It goes by their content, not by their names."""

import glob
from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from oncoreg.contract.reader import Reader
from oncoreg.errors import OncoregError
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading import limits, typed
from oncoreg.loading.reading.decoding import marked_encoding
from oncoreg.loading.reading.delimited import read_text
from oncoreg.loading.reading.naaccr import read_naaccr
from oncoreg.loading.reading.sheet import Sheet, as_texts, show_staged, stage
from oncoreg.loading.reading.table_edges import Recognised
from oncoreg.loading.reading.unpacking import first_bytes, unpacked
from oncoreg.loading.reading.workbooks import read_workbook
from oncoreg.store import Store

_FRACTIONAL = ("DOUBLE", "FLOAT", "DECIMAL")


def read(
    store: Store, path: Path, scratch: Path, mapping: Mapping, recognised: Recognised, readers: Sequence[Reader]
) -> Iterator[Sheet]:
    """Each table of the file in turn. While one is current, it is `raw` in the store."""
    for place, file in unpacked(path, scratch):
        start = first_bytes(file)
        opening = start.decode(marked_encoding(start) or "utf-8-sig", errors="ignore").lstrip()
        if reader := next((reader for reader in readers if reader.recognises(start)), None):
            yield _from_table(store, place, reader.read(file))
        elif start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            yield from read_workbook(store, place, file, mapping, recognised)
        elif start.startswith(b"PAR1"):
            yield _from_parquet(store, place, file)
        elif typed.is_stata(start):
            table, labels = typed.read_stata(place, file)
            sheet = _from_table(store, place, table)
            sheet.value_labels = labels
            yield sheet
        elif opening.startswith(("<?xml", "<!", "<Naaccr", "<html")):
            yield _from_table(store, place, *read_naaccr(place, file))
        elif opening.startswith("{"):
            yield _from_table(store, place, typed.read_geojson(place, file))
        else:
            yield read_text(store, place, file, scratch, mapping, recognised)


def _from_table(store: Store, place: str, table: pl.DataFrame, lines: Sequence[int] | None = None) -> Sheet:
    if table.is_empty():
        raise OncoregError(f"{place} has no rows. Check that it is the right file.")
    line = pl.int_range(1, pl.len() + 1) if lines is None else pl.Series(lines)
    stage(store, place, as_texts(table).with_columns(line=line))
    return Sheet(place, table.columns, is_typed=any(dtype.is_numeric() for dtype in table.dtypes))


def _from_parquet(store: Store, place: str, file: Path) -> Sheet:
    import duckdb

    path = glob.escape(str(file.absolute()))
    try:
        types = {name: kind for name, kind, *_ in store.rows("describe_parquet", path=path)}
        limits.check_columns(place, len(types))
        # By position, since the names are the user's. Whole numbers lose a fraction of zeros.
        texts = [
            f"regexp_replace(#{number}::VARCHAR, '\\.0+$', '')"
            if kind.startswith(_FRACTIONAL)
            else f"#{number}::VARCHAR"
            for number, kind in enumerate(types.values(), 1)
        ]
        store.run("stage_parquet", path=path, columns=", ".join(f"{text} AS c{i}" for i, text in enumerate(texts)))
    except duckdb.InvalidInputException:
        raise OncoregError(f"{place} is a damaged or incomplete Parquet file. Fetch or write it again.") from None
    show_staged(store, 1)
    return Sheet(place, list(types), is_typed=any(kind.startswith(_FRACTIONAL) for kind in types.values()))
