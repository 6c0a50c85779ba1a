"""A map in GeoJSON: a row for each feature, with its properties and its geometry."""

import json
from pathlib import Path

import polars as pl

from oncoreg.errors import mistake


def read_geojson(place: str, path: Path) -> pl.DataFrame:
    try:
        features = json.loads(path.read_bytes())["features"]
        rows = [{**(item["properties"] or {}), "geometry": json.dumps(item["geometry"])} for item in features]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise mistake(
            "unknown-format",
            "{place} is not a GeoJSON feature collection. Save a map as one, and a table as CSV.",
            place=place,
        ) from None
    texts = [{key: "" if value is None else str(value) for key, value in row.items()} for row in rows]
    return pl.DataFrame(texts, infer_schema_length=None)
