import polars as pl
import pytest
from pytest import approx

from evidence import BY_HAND
from helpers import Workspace, column, grid, refused

PARTS = ("change", "risk", "size", "ageing")
# By hand: N1 = 50 in 2,000 (R1 = 0.025), N2 = 220 in 4,000 (R2 = 0.055), R3 = (10 + 3 x 40) / 4,000 = 0.0325.
# Risk = 50 x 0.0225 / 0.025, ageing = 50 x 0.0075 / 0.025, and size is the rest of 170.
YEARLY = [170, 45, 110, 15]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("riskdiff"))
    cells = grid(sex=["male"], year=range(2000, 2004), age=["0-49", "50+"])
    lung = cells.with_columns(site=pl.lit("C34"), count=pl.Series([10, 40, 10, 40, 10, 210, 10, 210]))
    colon = cells.with_columns(site=pl.lit("C18"), count=pl.Series([0, 0, 0, 0, 1, 2, 3, 4]))
    liver = lung.with_columns(site=pl.lit("C22"))
    work.load(
        "cases",
        pl.concat(
            [lung, colon, liver, liver.with_columns(age=pl.lit("unknown")).group_by("sex", "year", "age", "site").sum()]
        ),
    )
    work.load("population", cells.with_columns(population=pl.Series([1000] * 4 + [1000, 3000] * 2)))
    return work


def test_the_parts_by_hand(store):
    row = store.csv("riskdiff", "--reference-years", "2000", "--years", "2003", "--sites", "Lung").row(0, named=True)
    BY_HAND.agrees("riskdiff", "The change and its parts", [row[name] for name in PARTS], YEARLY)
    BY_HAND.agrees("riskdiff", "The change and its parts", row["risk_percent"], 90)


def test_equal_periods_are_totals_and_unequal_ones_yearly_means(store):
    equal = store.one("riskdiff", sites="Lung")
    unequal = store.one("riskdiff", sites="Lung", reference_years="2000-2001", years=2002)
    assert [equal[name] / 2 for name in PARTS] == [unequal[name] for name in PARTS] == approx(YEARLY)
    assert (equal["note"], unequal["note"]) == (
        "Males only",
        "Males only. Yearly means, since the periods differ in length",
    )


def test_unknown_ages_are_shared_out(store):
    row = store.one("riskdiff", sites="Liver", reference_years=2000)
    assert [row[name] / 2 for name in PARTS] == approx(YEARLY)
    assert store.one("riskdiff", sites="Liver", reference_years=2000, ages="50+")["before"] == 80


def test_no_events_in_the_reference_period(store):
    row = store.one("riskdiff", sites="Colon")
    assert [row[name] for name in PARTS] == [10, None, None, None]
    assert "cannot be split" in row["note"]


def test_periods_must_be_apart(store):
    with refused("2000-2002 and 2001-2003 overlap"):
        store.run("riskdiff", reference_years="2000-2002")


def test_strata_of_one_period_keep_their_rows(work):
    work.load("cases", "region,sex,age,year,site,stage\nA,male,60,2000,C34,old\nA,male,60,2001,C34,new")
    work.load("cases", "region,sex,age,year,site,stage\nB,male,60,2000,C34,old")
    work.people(1000, (2000, 2001), regions="AB")
    table = work.run("riskdiff", by="region,stage")
    changes = {("A", "new"): 1, ("A", "old"): -1, ("B", "new"): None, ("B", "old"): None}
    assert column(table, "change", "region", "stage").items() <= changes.items()
    assert column(table, "risk", "region", "stage")["A", "old"] == -1
    assert "Only one of the periods" in table.filter(region="B")["note"][0]
    assert "regions covered change" in work.one("riskdiff")["note"]
