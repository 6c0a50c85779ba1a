"""Parquet files, which DuckDB reads in place."""

import glob
from pathlib import Path

from oncoreg.errors import mistake
from oncoreg.loading.reading import limits
from oncoreg.loading.reading.sheet import Sheet, show_staged
from oncoreg.store import Store

_FRACTIONAL_TYPES = ("DOUBLE", "FLOAT", "DECIMAL")


def read_parquet(store: Store, place: str, file: Path) -> Sheet:
    import duckdb

    path = glob.escape(str(file.absolute()))
    try:
        types = {name: sql_type for name, sql_type, *_ in store.rows("describe_parquet", path=path)}
        limits.check_columns(place, len(types))
        columns = ", ".join(_as_text(index, sql_type) for index, sql_type in enumerate(types.values()))
        store.run("stage_parquet", path=path, columns=columns)
    except duckdb.InvalidInputException:
        raise mistake(
            "damaged-file", "{place} is a damaged or incomplete Parquet file. Fetch or write it again.", place=place
        ) from None
    show_staged(store, first_line=1)
    has_fractions = any(sql_type.startswith(_FRACTIONAL_TYPES) for sql_type in types.values())
    return Sheet(place, list(types), is_typed=has_fractions)


def _as_text(index: int, sql_type: str) -> str:
    """By position, since the names are the user's. Whole numbers lose a fraction of zeros."""
    text = f"#{index + 1}::VARCHAR"
    if sql_type.startswith(_FRACTIONAL_TYPES):
        text = f"regexp_replace({text}, '\\.0+$', '')"
    return f"{text} AS c{index}"
