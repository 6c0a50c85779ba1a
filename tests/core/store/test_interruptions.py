"""A load that is killed, or meets a full disk, is all there or not at all."""

import os
import shutil
import subprocess
import sys
import time

import polars as pl
import pytest

import oncoreg
from helpers import COMMAND

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and limits on file size")
ROWS = 150_000


@pytest.fixture
def extract(work):
    work.load("cases", "sex,age,year,site\n1,50,2000,C34")
    shutil.copy(work.db, "before")
    number = pl.int_range(ROWS)
    return work.file(pl.select(id=number.hash(), sex=1, age=number % 90, year=2000, site=pl.lit("C16")))


def state(work):
    return work.one()["count"], oncoreg.loads(db=work.db).height


def restore(work):
    work.db.with_name("registry.duckdb.wal").unlink(missing_ok=True)
    shutil.copy("before", work.db)


@pytest.mark.long
def test_a_load_killed_at_any_moment(work, extract):
    words = [COMMAND, "load", "cases", extract, "--replace"]
    start = time.monotonic()
    subprocess.run(words, check=True, capture_output=True)
    duration, states = time.monotonic() - start, []
    for part in (0.3, 0.45, 0.6, 0.7, 0.8, 0.87, 0.94):
        restore(work)
        with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as load:
            time.sleep(part * duration)
            load.kill()
        states.append(state(work))
    assert set(states) <= {(1, 1), (ROWS, 2)}
    work.load("deaths", "sex,age,year,site\n1,50,2000,C34")
    assert not list(work.folder.glob(".registry*"))


def test_a_load_killed_just_before_it_commits(work, extract):
    script = (
        "import os, sys, oncoreg;"
        "die = lambda step, _: step == 'Saving' and os.kill(os.getpid(), 9);"
        "oncoreg.load('cases', sys.argv[1], replace=True, progress=die)"
    )
    assert subprocess.run([sys.executable, "-c", script, extract], check=False).returncode == -9
    assert state(work) == (1, 1)


@pytest.mark.long
def test_a_full_disk(work, extract):
    import resource

    pl.read_csv(extract).write_parquet(parquet := work.folder / "cases.parquet")  # of which no copy is made
    size, outcomes = work.db.stat().st_size, []
    for file, limit in [(extract, 100_000), *((parquet, size + more) for more in (-500_000, 0, 1_000_000, 10**8))]:
        restore(work)
        process = subprocess.run(
            [COMMAND, "load", "cases", file, "--replace"],
            capture_output=True,
            text=True,
            check=False,
            preexec_fn=lambda limit=limit: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        )
        assert state(work) == ((1, 1) if process.returncode else (ROWS, 2)), process.stderr
        assert "the disk is full" in process.stderr or not process.returncode, process.stderr
        outcomes.append(process.returncode)
    assert outcomes[:2] == [1, 1]
    assert outcomes[-1] == 0
