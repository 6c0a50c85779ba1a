"""Loading records, checks included, against DuckDB's bare CREATE TABLE AS FROM read_csv."""

import sys
import tempfile
from pathlib import Path

from common import COMMAND, medians, peak_memory, quietly, ratio, show, write_extract

BARE = "import duckdb, sys; duckdb.connect(sys.argv[1]).execute('CREATE TABLE t AS FROM read_csv(?)', [sys.argv[2]])"


def measure(folder: Path, records: int) -> tuple[str, float, float]:
    cases, _ = write_extract(folder, records)
    db = folder / "registry.duckdb"
    commands = [(sys.executable, "-c", BARE, db, cases), (COMMAND, "load", "cases", cases, "--db", db)]
    peer, ours = medians(*(lambda c=c: (quietly(*c)(), db.unlink()) for c in commands), rounds=3)
    memory = peak_memory(commands[1])
    db.unlink()
    return ratio(f"{records:,} records, {cases.stat().st_size / 1e6:.0f} MB", ours, peer), ours, memory


with tempfile.TemporaryDirectory() as name:
    rows, (small, large), (_, memory) = zip(*(measure(Path(name), size) for size in (10**6, 10**7)), strict=True)
show(
    rows,
    f"Ten times the records take {large / small:.1f} times as long, and {memory:.2f} GB of memory.",
    "The checks are those on single cases; `oncoreg check` adds those across a patient's tumours and across years.",
)
