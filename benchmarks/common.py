"""What the benchmarks share. Each figure is a ratio to a peer that is timed in the same run."""

import os
import platform
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import duckdb

COMMAND = str(Path(sys.executable).with_name("oncoreg"))


def ratio(task: str, ours: float, peer: float) -> str:
    """A row of the table, from the seconds of each."""
    return f"| {task} | {_time(ours)} | {_time(peer)} | {ours / peer:.2f} times as long |"


def speed_up(task: str, ours: float, peer: float) -> str:
    """The same, where oncoreg is the faster."""
    decimals = 1 if peer < 10 * ours else 0
    return f"| {task} | {_time(ours)} | {_time(peer)} | {peer / ours:,.{decimals}f} times as fast |"


def show(rows: Sequence[str], *remarks: str) -> None:
    """Prints a section of docs/performance.md."""
    print("| Task | oncoreg | Peer | Ratio |", "|---|---|---|---|", *rows, "", sep="\n")
    versions = f"Python {platform.python_version()}, DuckDB {duckdb.__version__}"
    print(*remarks, f"Measured on {os.cpu_count()} cores of {_processor()}, with {versions}.")


def _time(seconds: float) -> str:
    return f"{1000 * seconds:.0f} ms" if seconds < 1 else f"{seconds:,.1f} s"


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{named[1]} ({platform.machine()})" if named else platform.machine()


def medians(*tasks: Callable[[], object], rounds: int = 7) -> list[float]:
    """Seconds for each task. They take turns, so that a slow spell hits all alike."""
    times: list[list[float]] = [[] for _ in tasks]
    for _ in range(rounds):
        for task, seconds in zip(tasks, times, strict=True):
            start = time.perf_counter()
            task()
            seconds.append(time.perf_counter() - start)
    return [statistics.median(seconds) for seconds in times]


def peak_memory(words: Sequence[str | Path]) -> float:
    """Runs a command, and returns the most memory that it held, in GB."""
    # A child starts out as large as its parent, so a small go-between does the measuring.
    go_between = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = int(subprocess.run([sys.executable, "-c", go_between, *words], check=True, capture_output=True).stdout)
    return peak / (1e9 if sys.platform == "darwin" else 1e6)


def quietly(*words: str | Path) -> Callable[[], object]:
    return lambda: subprocess.run(words, check=True, capture_output=True)


def write_extract(folder: Path, records: int) -> tuple[Path, Path]:
    """Made-up cases in 12 regions, 25 years and 90 codes, about 74 bytes each, and their population."""
    cases, population = folder / f"cases{records}.csv", folder / "population.csv"
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.execute(
            """
            COPY (
                SELECT printf('T%011d', i) AS id, 'R' || hash(i, 1) % 12 AS region, 1 + hash(i, 2) % 2 AS sex,
                    diagnosed - (36000 * sqrt(hash(i, 3) % 10000 / 10000))::INT AS birth_date,
                    diagnosed AS diagnosis_date, printf('C%02d.9', hash(i, 4) % 90) AS site,
                    ['8140', '8070', '8500', '8010'][1 + (hash(i, 5) % 4)::INT] AS morphology, 3 AS behaviour,
                    7 AS basis, 1 + hash(i, 6) % 4 AS stage, ['alive', 'dead'][1 + (hash(i, 7) % 2)::INT] AS status,
                    diagnosed + (hash(i, 8) % 1500)::INT AS exit_date
                FROM (SELECT i, DATE '1997-01-01' + (hash(i) % 9131)::INT AS diagnosed FROM range($records) AS r(i))
            ) TO $path
            """,
            {"records": records, "path": str(cases)},
        )
        connection.execute(
            """
            COPY (
                SELECT 'R' || r AS region, sex, year, age, 200000 AS population
                FROM range(12) AS a(r), range(1, 3) AS b(sex), range(1997, 2022) AS c(year), range(0, 90, 5) AS d(age)
            ) TO $path
            """,
            {"path": str(population)},
        )
    return cases, population
