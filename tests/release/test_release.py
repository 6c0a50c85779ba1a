"""The two promises of docs/compatibility.md. A release wrote each folder here, by tests/support/released.py."""

import gzip
import json
import runpy
from pathlib import Path

import pytest
from pytest import approx

import oncoreg
import released
from published import Published


@pytest.fixture(
    params=sorted(file.parent for file in Path(__file__).parent.glob("*/interface.txt")), ids=lambda p: p.name
)
def release(request, work):
    """Its folder. Its store is the workspace's."""
    work.db.write_bytes(gzip.decompress((request.param / "registry.duckdb.gz").read_bytes()))
    return request.param


def lines(path):
    return set(path.read_text(encoding="utf-8").splitlines())


def assert_figures(db, release, when):
    expected = json.loads((release / "figures.json").read_text())[when]
    for name, rows in released.figures(db).items():
        assert rows == [approx(row, rel=1e-7) for row in expected[name]], name


def test_its_names_arguments_flags_keys_and_routes_are_there(release):
    assert lines(release / "interface.txt") - released.interface() == set()


def test_its_tables_and_columns_are_there(release, work):
    assert lines(release / "columns.txt") - released.columns(work.db) == set()


def test_its_store_opens_whole(release, work):
    columns, before = released.stored_rows(work.db)
    assert all(before.values()), "every table has rows"
    assert_figures(work.db, release, "as it is")
    assert released.stored_rows(work.db, columns)[1] == before


def test_its_loads_can_be_undone_and_its_patients_erased(release, work):
    for load in (15, 14, 12):
        oncoreg.undo(load, db=work.db)
    assert_figures(work.db, release, "after undo")
    ((patient,), *others) = work.stored("patient")
    oncoreg.purge(patient=patient, history=True, db=work.db)
    work.load("cases", "region,sex,age,year,site,patient\nMidvale,male,50,2022,C34,new")
    assert work.stored("patient") == [*others, ("new",)]


def test_its_starter_plugin_passes_its_own_tests(release, work):
    for name in ("oncoreg_mine.py", "test_oncoreg_mine.py"):
        work.file((release / f"{name}.txt").read_bytes(), f"plugins/{name}")
    tests = {k: v for k, v in runpy.run_path("plugins/test_oncoreg_mine.py").items() if k.startswith("test_")}
    assert len(tests) == 2
    for name, test in tests.items():
        test(*[work.folder / name] * test.__code__.co_argcount)
    assert work.run("mine", plugins="plugins")["count"].sum() == len(work.stored("id"))


def test_its_config_makes_a_report_that_compares_with_its_edition(release, work):
    config = work.file((release / "annual.toml.txt").read_bytes(), "annual.toml")
    previous = work.file(gzip.decompress((release / "annual.html.gz").read_bytes()), "previous.html")
    written = oncoreg.report(config, year=2020, previous=previous)
    before, now = Published(previous), Published(written.path)
    assert written.failures == []
    assert set(before.csv) <= set(now.csv)
    assert set(before.chapters) <= set(now.chapters)
    assert "Incidence by site: Counts and rates" in now.text('id="changes"', "</section>")
    assert now.table("incidence/rates")["count"].sum() == before.table("incidence/rates")["count"].sum() > 0
