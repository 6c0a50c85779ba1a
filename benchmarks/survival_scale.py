"""Net survival in 100 strata, for one and for five million patients."""

import tempfile
from pathlib import Path

import polars as pl

import oncoreg
from common import COMMAND, medians, peak_memory, quietly, ratio, show, write_extract

with tempfile.TemporaryDirectory() as name:
    folder, commands = Path(name), []
    keys = [
        pl.DataFrame({key: values})
        for key, values in (("sex", [1, 2]), ("year", range(1997, 2030)), ("age", range(110)))
    ]
    table = keys[0].join(keys[1], how="cross").join(keys[2], how="cross")
    table.with_columns(hazard=0.02 * (0.09 * (pl.col("age") - 70)).exp()).write_csv(folder / "lifetable.csv")
    for size in (1_000_000, 5_000_000):
        db = folder / f"{size}.duckdb"
        oncoreg.load("cases", write_extract(folder, size)[0], db=db)
        oncoreg.load("lifetable", folder / "lifetable.csv", db=db)
        commands.append((COMMAND, "run", "survival", "--db", db, "--by", "year,stage", "--times", "1,4"))
    small, large = medians(*(quietly(*command) for command in commands), rounds=3)
    memory = peak_memory(commands[1])
show([ratio("Five million, against one", large, small)], f"It takes {memory:.2f} GB of memory.")
