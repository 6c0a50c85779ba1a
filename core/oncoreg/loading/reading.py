"""The one place that opens users' files. Whatever the format, a file becomes the table `raw`.

`raw` has the `line` of each row in the file, and a text column `c0`, `c1`, ... for each heading.
"""

import csv
import glob
import gzip
import json
import re
from pathlib import Path

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.store import Store


def read(store: Store, path: Path) -> list[str]:
    """Fills `raw`, and returns the headings."""
    with path.open("rb") as file:
        start = file.read(64)
    if start.startswith(b"PAR1"):
        return _read_frame(store, pl.read_parquet(path, glob=False))
    if start.lstrip().startswith(b"{"):
        return _read_frame(store, _features(path))
    return _read_csv(store, path, zipped=start.startswith(b"\x1f\x8b"))


def _read_frame(store: Store, frame: pl.DataFrame) -> list[str]:
    texts = frame.select(pl.nth(i).cast(pl.String).alias(f"c{i}") for i in range(frame.width))
    with store.seeing(new_rows=texts.with_row_index("line", 1)):
        store.run("raw_from_frame")
    return frame.columns


def _features(path: Path) -> pl.DataFrame:
    try:
        features = json.loads(path.read_bytes())["features"]
        rows = [{**(item["properties"] or {}), "geometry": json.dumps(item["geometry"])} for item in features]
    except (ValueError, KeyError, TypeError):
        raise OncoregError(f"{path} is not a GeoJSON feature collection. Save the map as one.") from None
    return pl.DataFrame([{k: None if v is None else str(v) for k, v in row.items()} for row in rows])


def _read_csv(store: Store, path: Path, zipped: bool) -> list[str]:
    import duckdb

    try:
        with (gzip.open if zipped else open)(path, "rt", encoding="utf-8-sig", newline="") as file:
            headings = next(csv.reader(file), [])
        if not headings:
            raise OncoregError(f"{path} has no headings in its first line. Name the columns there.")
        store.run(
            "raw_from_csv",
            path=glob.escape(str(path.absolute())),
            columns={f"c{i}": "VARCHAR" for i in range(len(headings))},
            compression="gzip" if zipped else "none",
        )
    except (UnicodeError, EOFError, gzip.BadGzipFile, csv.Error, duckdb.InvalidInputException) as error:
        # DuckDB's own message quotes the line, which may be a patient's record.
        line = re.search(r"CSV Error on Line: (\d+)", str(error))
        raise OncoregError(
            f"{path}{f', line {line[1]}' if line else ''}: this is not UTF-8 text with as many values, "
            "separated by commas, as there are headings. Save the file as such."
        ) from None
    return [heading.strip() for heading in headings]
