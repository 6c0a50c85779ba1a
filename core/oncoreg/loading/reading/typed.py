"""Formats whose columns have names and types: Stata and GeoJSON."""

import json
import struct
import warnings
from pathlib import Path

import polars as pl

from oncoreg.errors import OncoregError


def is_stata(start: bytes) -> bool:
    old_format = len(start) > 4 and 104 <= start[0] <= 115 and start[1] in (1, 2) and start[2] == 1
    return start.startswith(b"<stata_dta>") or old_format


def read_stata(place: str, path: Path) -> tuple[pl.DataFrame, dict[str, dict[str, str]]]:
    """The values as codes, and the labels of the codes by column."""
    import pandas as pd

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about an old file's encoding, which it mends itself
            with pd.read_stata(path, iterator=True, convert_categoricals=False, compression=None) as reader:
                table, label_sets = reader.read(), reader.value_labels()
                set_names = reader._lbllist  # no public attribute says which column has which labels
    except (ValueError, KeyError, OverflowError, struct.error):
        raise OncoregError(f"{place} is a damaged Stata file. Save it again, or export it as CSV.") from None
    columns = [
        pl.Series(
            str(name), values.to_numpy() if values.dtype.kind in "iuf" else values.astype("string").fillna("").tolist()
        )
        for name, values in table.items()
    ]
    labels = {
        str(name): {str(code): label for code, label in label_sets[set_name].items()}
        for name, set_name in zip(table.columns, set_names, strict=True)
        if set_name in label_sets
    }
    return pl.DataFrame(columns), labels


def read_geojson(place: str, path: Path) -> pl.DataFrame:
    try:
        features = json.loads(path.read_bytes())["features"]
        rows = [{**(item["properties"] or {}), "geometry": json.dumps(item["geometry"])} for item in features]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise OncoregError(
            f"{place} is not a GeoJSON feature collection. Save a map as one, and a table as CSV."
        ) from None
    texts = [{key: "" if value is None else str(value) for key, value in row.items()} for row in rows]
    return pl.DataFrame(texts, infer_schema_length=None)
