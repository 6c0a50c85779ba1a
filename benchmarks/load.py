"""Loading records, checks included, against DuckDB's bare CREATE TABLE AS FROM read_csv."""

import sys
import tempfile
from pathlib import Path

from common import COMMAND, machine, medians, peak_memory, quietly, write_extract

BARE = "import duckdb, sys; duckdb.connect(sys.argv[1]).execute('CREATE TABLE t AS FROM read_csv(?)', [sys.argv[2]])"


def measure(folder: Path, records: int) -> float:
    cases, _ = write_extract(folder, records)
    db = folder / "registry.duckdb"
    commands = [(sys.executable, "-c", BARE, db, cases), (COMMAND, "load", "cases", cases, "--db", db)]
    peer, ours = medians(*(lambda c=c: (quietly(*c)(), db.unlink()) for c in commands), rounds=3)
    print(
        f"{records:,} records, {cases.stat().st_size / 1e6:.0f} MB: read_csv {peer:.1f} s, load {ours:.1f} s, "
        f"{ours / peer:.2f}x (target 4x), {peak_memory(commands[1]):.2f} GB (target 2 GB)"
    )
    db.unlink()
    return ours


with tempfile.TemporaryDirectory() as name:
    print(machine())
    small, large = (measure(Path(name), records) for records in (1_000_000, 10_000_000))
    print(f"Ten times the records take {large / small:.1f} times as long")
