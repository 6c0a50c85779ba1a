"""Following patients up, and erasing them."""

from datetime import date

import pytest

import oncoreg
from helpers import refused

CASES = """
    id,patient,sex,age,diagnosis_date,site,status,exit_date,surname
    TUMOUR-A1,PERSON-AAAA,2,50,2015-01-01,C50,alive,2016-01-01,Aaaaname
    TUMOUR-A2,PERSON-AAAA,2,51,2015-06-01,C34,alive,2016-01-01,Aaaaname
    TUMOUR-B1,PERSON-BBBB,1,60,2015-01-01,C61,dead,2017-01-01,Bbbbname
"""
BEFORE = [("alive", date(2016, 1, 1), None)] * 2 + [("dead", date(2017, 1, 1), None)]
FOLLOW_UP = "status, exit_date, cause"


@pytest.mark.parametrize("who", ["patient\nPERSON-AAAA", "id\nTUMOUR-A2"])
def test_follow_up_reaches_every_tumour_of_the_patient_and_can_be_undone(work, who):
    work.load("cases", CASES)
    heading, name = who.split()
    load = work.load("follow-up", f"{heading},status,exit_date,cause\n{name},dead,2020-05-05,C50.9")
    assert load.files["rows_kept"][0] == 1
    assert work.stored(FOLLOW_UP) == [("dead", date(2020, 5, 5), "cancer")] * 2 + BEFORE[2:]
    assert work.one()["count"] == 3
    with refused("Undo that first"):
        oncoreg.undo(1, db=work.db)
    oncoreg.undo(2, db=work.db)
    assert work.stored(FOLLOW_UP) == BEFORE


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("PERSON-CCCC,dead,2020-01-01", "patient is not in the store"),
        ("PERSON-BBBB,alive,2020-01-01", "dead in the store, and alive later"),
        ("PERSON-AAAA,dead,2015-03-01", "diagnosed after this exit"),
    ],
)
def test_news_that_cannot_be_true_stops_the_load(work, row, message):
    work.load("cases", CASES)
    with refused(f"line 2: .*{message}") as refusal:
        work.load("follow-up", f"patient,status,exit_date\n{row}")
    assert "PERSON" not in str(refusal.value)
    assert work.stored(FOLLOW_UP) == BEFORE


def test_only_the_latest_news_counts(work):
    work.load("cases", CASES)
    work.load(
        "follow-up",
        "patient,status,exit_date\nPERSON-AAAA,alive,2019-01-01\nPERSON-AAAA,alive,2018-01-01\nPERSON-BBBB,alive,2016-01-01",
    )
    assert work.stored(FOLLOW_UP) == [("alive", date(2019, 1, 1), None)] * 2 + BEFORE[2:]


def test_a_new_extract_replaces_followed_rows_too(work):
    work.load("cases", CASES)
    work.load("follow-up", "patient,status,exit_date\nPERSON-AAAA,dead,2020-05-05")
    load = work.load("cases", CASES.replace("C61", "C62"), replace=True)
    assert any("had follow-up from" in note for note in load.notes)
    assert work.stored(FOLLOW_UP) == BEFORE
    with refused("Load 3 .* Undo that first"):
        oncoreg.undo(2, db=work.db)
    for load_id in (4, None):
        assert work.load("follow-up", "patient,status,exit_date\nPERSON-AAAA,dead,2020-05-05").id == load_id
    assert work.stored("status") == [("dead",)] * 3


def traces(work, *words):
    kept = b"".join(path.read_bytes() for path in work.folder.rglob("*") if path.is_file() and path.suffix != ".csv")
    return [word for word in words if word.encode() in kept]


def test_a_purged_patient_leaves_no_trace(work):
    work.load("cases", CASES + "    TUMOUR-A3,PERSON-AAAA,2,51,Aaaadate,C34,alive,,", accept_rejected=True)
    work.load("follow-up", "patient,status,exit_date\nPERSON-AAAA,dead,2020-05-05")
    work.file("PERSON-AAAA", ".registry.duckdb.scratch-killed/text")
    words = ["PERSON-A", "TUMOUR-A", "Aaaaname", "Aaaadate"]
    assert traces(work, *words) == words
    assert "1 patient (5 rows)" in work.command("purge", "--patient", "PERSON-AAAA").stdout
    assert traces(work, *words, "PERSON-B") == ["PERSON-B"]
    assert work.one()["count"] == 1
    oncoreg.undo(2, db=work.db)
    assert work.one()["count"] == 1


def test_an_unknown_patient_erases_nothing(work):
    work.load("cases", CASES)
    with refused("number 2 is not in"):
        oncoreg.purge(patient=["PERSON-AAAA", "PERSON-X"], db=work.db)
    assert work.one()["count"] == 3


def test_purged_history_leaves_no_trace_and_cannot_be_undone(work):
    work.load("cases", CASES)
    work.load("cases", CASES.replace("Aaaaname", "Corrected"), replace=True)
    assert traces(work, "Aaaaname")
    oncoreg.purge(history=True, db=work.db)
    assert traces(work, "Aaaaname", "Corrected") == ["Corrected"]
    with refused("has been purged"):
        oncoreg.undo(2, db=work.db)
    assert oncoreg.loads(db=work.db)["mode"].to_list() == ["new", "replace", "purge"]
