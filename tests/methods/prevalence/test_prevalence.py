"""Prevalence as counted in the registry. Values are by hand."""

import polars as pl
import pytest
from pytest import approx

from helpers import column, refused

END = {"index_date": 2000, "sites": "Breast"}
# On their own Kaplan-Meier curve: 2/3 from 1.5 years on, and 1/3 from 2.5. The lost one is at 3 years, the
# one who was never followed at 0.8.
PREVALENT = 3 + 1 / 3 + 1


def test_who_is_counted(store):
    words = ["prevalence", "--index-date", "2000-12-31", "--sites", "Breast", "--regions", "A"]
    row = store.csv(*words).row(0, named=True)
    assert (row["known_alive"], row["lost"], row["prevalent"]) == (3, 2, approx(PREVALENT))
    assert row["proportion"] == approx(1e5 * PREVALENT / 18_000)


def test_windows_and_attained_ages(store):
    tables = store.analyse("prevalence", regions="A", lost="alive", **END).tables
    assert column(tables["windows"], "prevalent", "window") == {"1": 2, "2-3": 1, "4-5": 2}
    ages = column(tables["ages"].filter(pl.col("prevalent") > 0), "prevalent", "age")
    assert ages == {"55-59": 4, "60-64": 1}
    assert store.one("prevalence", regions="A", ages="60+", **END)["prevalent"] == 1


def test_a_person_counts_once_for_all_sites(store):
    options = {"index_date": 2000, "regions": "A", "by": "site", "totals": "site"}
    assert store.run("prevalence", **options)["known_alive"].to_list() == [1, 3, 3]
    assert store.run("prevalence", tumours="all", **options)["known_alive"].to_list() == [1, 3, 4]


def test_a_window_before_registration_is_flagged(store):
    tables = store.analyse("prevalence", regions="A", index_date="1998-06-30", sites="Breast").tables
    assert tables["prevalence"]["note"][0].startswith("Incomplete: registration does not cover 1993-1994")
    assert tables["windows"]["note"].str.contains("Incomplete").to_list() == [None, None, True]


def test_each_note_says_which_columns_it_concerns(store):
    table = store.analyse("prevalence", regions="A", **END).result.tables[0]
    notes = {note.code: note for note in table.notes_behind(table.rows["note"][0])}
    assert (notes["many-lost"].weight, notes["many-lost"].concerns("population")) == ("caution", False)
    assert notes["many-lost"].concerns("prevalent")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"index_date": 2004, "regions": "A"}, "Follow-up closes on 2003-01-01"),
        ({"windows": "4-6"}, "within 1-5"),
    ],
)
def test_mistakes(store, options, words):
    with refused(words):
        store.run("prevalence", **options)


def test_regions_that_cannot_be_counted_or_start_late(work):
    heading = "region,sex,age,site,diagnosis_date,exit_date,follow_up,status\n"
    work.load(
        "cases", heading + "A,male,60,C18,2000-03-09,2001-12-31,1,alive\nA,male,60,C18,2001-03-09,2001-12-31,0,alive"
    )
    work.load("cases", heading + "B,male,60,C18,2001-03-09,,,")
    work.load("cases", "region,sex,age,year,site,count\nC,male,60-64,2001,C18,5")
    work.people(1000, (2000, 2001), regions="ABC")
    table = work.run("prevalence", by="region", duration=2)
    assert table.select("known_alive", "prevalent").rows() == [(2, 2), (0, None), (None, None)]
    assert "Nobody was followed" in table["note"][1]
    assert "only counts" in table["note"][2]
    yearly = work.run("prevalence", by="none", regions="A,B", duration=1, index_years="2000-2001")
    assert yearly.select("year", "population").rows() == [(2000, 18_000), (2001, 36_000)]
