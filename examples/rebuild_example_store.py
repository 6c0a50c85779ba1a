"""Rebuilds registry.duckdb.example: the demo's store, for a country a tenth the size."""

import tempfile
from pathlib import Path

import duckdb

import oncoreg

EXAMPLE = Path(__file__).parents[1] / "registry.duckdb.example"

with tempfile.TemporaryDirectory() as name, duckdb.connect() as connection:
    oncoreg.demo(name, size=0.1)
    EXAMPLE.unlink(missing_ok=True)
    full, small = (str(path).replace("'", "''") for path in (Path(name) / "registry.duckdb", EXAMPLE))
    # Ordinary blocks would be mostly empty, and in smaller ones than these the columns compress badly.
    connection.execute(
        f"ATTACH '{full}' AS demo; ATTACH '{small}' AS example (BLOCK_SIZE 65536, STORAGE_VERSION 'v1.4.0');"
        "COPY FROM DATABASE demo TO example"
    )
print(f"{EXAMPLE.name}: {EXAMPLE.stat().st_size / 1e6:.1f} MB")
