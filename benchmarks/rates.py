"""Rates by site, sex and year on 10 million records, against DuckDB's bare GROUP BY on the same store."""

import sys
import tempfile
from pathlib import Path

import duckdb

import oncoreg
from common import COMMAND, medians, peak_memory, quietly, ratio, show, write_extract

BARE = "SELECT site, sex, year, age_from // 5, count(*) FROM cases GROUP BY ALL"

with tempfile.TemporaryDirectory() as name:
    db = Path(name) / "registry.duckdb"
    cases, population = write_extract(Path(name), 10_000_000)
    oncoreg.load("cases", cases, db=db)
    oncoreg.load("population", population, db=db)

    def bare() -> None:
        with duckdb.connect(db, read_only=True) as connection:
            connection.execute(BARE).fetchall()

    in_process = medians(bare, lambda: oncoreg.run("rates", db=db, by="site,sex,year"))
    script = f"import duckdb, sys; duckdb.connect(sys.argv[1], read_only=True).execute({BARE!r}).fetchall()"
    command = (COMMAND, "run", "rates", "--db", db, "--by", "site,sex,year", "--format", "csv")
    as_commands = medians(quietly(sys.executable, "-c", script, db), quietly(*command))
    times = {"In a running Python": in_process, "As commands, with their imports": as_commands}
    rows = [ratio(task, ours, peer) for task, (peer, ours) in times.items()]
    show(rows, f"The command takes {peak_memory(command):.2f} GB of memory.")
