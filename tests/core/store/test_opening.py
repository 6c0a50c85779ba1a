import subprocess
import sys

import duckdb
import pytest

import oncoreg
from helpers import refused
from oncoreg.store import migrations

CASES = "sex,age,year,site\nmale,50,2000,C34"


def test_a_missing_store_is_not_created_by_reading(work):
    assert "There is no store at registry.duckdb" in work.command("run", "rates", fails=True).stderr
    assert list(work.folder.iterdir()) == []


def test_a_failed_first_load_leaves_no_store(work):
    with refused("no column 'sex'"):
        work.load("cases", "age,year,site\n50,2000,C34")
    assert [path.name for path in work.folder.iterdir()] == ["file0.csv"]


def test_a_locked_store_gets_one_message(work):
    work.load("cases", CASES)
    with duckdb.connect(work.db):
        for words in (["loads"], ["load", "deaths", work.file(CASES)]):
            assert "in use by another program" in work.command(*words, fails=True, apart=True).stderr
    assert oncoreg.loads(db=work.db).height == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"sex,age\n" * 3000,
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:13_000] + bytes(255 - byte for byte in data[13_000:]),
    ],
    ids=["another file", "empty", "cut short", "garbled"],
)
def test_a_damaged_store_is_named_and_left_as_it_was(work, damage):
    work.load("cases", CASES)
    work.db.write_bytes(damaged := damage(work.db.read_bytes()))
    for attempt in (lambda: work.run(), lambda: work.load("deaths", CASES)):
        with refused("is damaged, or is not an oncoreg store"):
            attempt()
    assert work.db.read_bytes() == damaged


def test_a_csv_file_is_not_taken_for_a_store(work):
    with refused("not an oncoreg store"):
        oncoreg.loads(db=work.file(CASES))


def test_another_programs_database_is_left_alone(work):
    with duckdb.connect(work.db) as connection:
        connection.execute("CREATE TABLE theirs AS SELECT 1")
    before = work.db.read_bytes()
    with refused("not an oncoreg store"):
        work.load("cases", CASES)
    assert work.db.read_bytes() == before


def test_a_newer_format_is_refused(work):
    work.load("cases", CASES)
    with duckdb.connect(work.db) as connection:
        connection.execute("UPDATE oncoreg_format SET version = 999")
    before = work.db.read_bytes()
    for attempt in (lambda: work.run(), lambda: work.load("deaths", CASES), lambda: oncoreg.undo(1, db=work.db)):
        with refused("written by a newer oncoreg"):
            attempt()
    assert work.db.read_bytes() == before


def test_an_older_format_is_migrated_whole_or_not_at_all(work, monkeypatch):
    work.load("cases", CASES)
    later = work.file("ALTER TABLE cases ADD COLUMN grade VARCHAR; SELECT error('broken')", "002_later.sql")
    monkeypatch.setattr(migrations, "MIGRATIONS", [*migrations.MIGRATIONS, later])
    with pytest.raises(duckdb.Error):
        work.run()
    later.write_text("ALTER TABLE cases ADD COLUMN grade VARCHAR")
    assert work.one()["count"] == 1
    with duckdb.connect(work.db) as connection:
        assert connection.execute("SELECT version, grade FROM oncoreg_format, cases").fetchall() == [(2, None)]


def test_the_storage_version_is_pinned(work):
    work.load("cases", CASES)
    with duckdb.connect(work.db, read_only=True) as connection:
        (tags,) = connection.execute("SELECT tags FROM duckdb_databases() WHERE NOT internal").fetchall()[0]
    assert tags["storage_version"] == "v1.4.0+"


def test_help_imports_no_slow_library():
    script = "import sys, oncoreg, oncoreg.cli; oncoreg.methods(); print(*sys.modules)"
    imported = set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    )
    assert "oncoreg_methods.trends" in imported
    assert not imported & {
        "duckdb",
        "numpy",
        "scipy",
        "statsmodels",
        "lifelines",
        "matplotlib",
        "pandas",
        "jinja2",
        "rich",
    }
