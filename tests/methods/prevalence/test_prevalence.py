"""Counted and simulated prevalence on a few patients. Values are by hand."""

from datetime import date

import polars as pl
import pytest
from pytest import approx

from helpers import Workspace, column, grid, refused

CASES = """
    patient,region,sex,birth_date,site,diagnosis_date,exit_date,status
    a,A,female,1940-12-31,C50,1995-12-31,2003-01-01,alive
    b,A,female,1940-12-31,C50,1996-01-01,2003-01-01,alive
    b,A,female,1940-12-31,C34,2000-06-01,2003-01-01,alive
    c,A,female,1941-01-01,C50,1998-07-01,2000-12-31,dead
    d,A,female,1941-01-01,C50,1999-07-01,2001-01-01,dead
    e,A,female,1941-01-01,C50,1997-12-31,1998-12-31,lost
    f,A,female,1941-01-01,C50,2000-12-31,2000-12-31,alive
    g,A,female,1941-01-01,C50,2000-03-01,,
"""
END = {"index_date": 2000, "sites": "Breast"}
# On their own Kaplan-Meier curve: 2/3 from 1.5 years on, and 1/3 from 2.5. The lost one is at 3 years, the
# one who was never followed at 0.8.
PREVALENT = 3 + 1 / 3 + 1
HALVING = """
    from oncoreg import Extension, hookimpl

    @hookimpl
    def register_extensions():
        return [Extension("simulator", "halving", lambda patients: lambda times, draws, random: 0.5**times)]
"""


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Region B has only counts: 100 cases a year aged 60-64, and half a case aged 85+."""
    work = Workspace(tmp_path_factory.mktemp("prevalence"))
    work.load("cases", CASES)
    counts = grid(region="B", sex=["female"], site=["C50"], year=range(1996, 2006), age=["60-64", "85+"])
    work.load("cases", counts.with_columns(count=pl.Series([100.0, 0.5] * 10)))
    work.people(1000, [2000], ["female"], regions="AB")
    work.load("table", "age,lambda,rho\n0-84,0.2,1\n85+,1,1", name="given")
    return work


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


def test_the_formula_with_given_parameters(store):
    options = {"regions": "B", "parameters": "given", "simulator": "exponential", "replicates": 0} | END
    # The integral of the yearly cases times exp(-lambda t) over five years, to the error of 24 points a year.
    exact = 100 / 0.2 * (1 - 2.718281828**-1) + 0.5 * (1 - 2.718281828**-5)
    assert store.one("prevalence-simulation", **options)["mean"] == approx(exact, abs=0.002)
    assert store.one("prevalence-simulation", **options | {"index_date": "2003-03-14"})["mean"] == approx(
        exact, abs=0.002
    )
    row = store.one("prevalence-simulation", **options | {"replicates": 20_000, "ages": "85+"})
    assert row["mean"] == approx(0.5 * (1 - 2.718281828**-5), abs=4 * row["sd"] / 20_000**0.5)
    assert row["varied"] == "who survives"


def test_incidence_can_vary(store, work):
    options = {"regions": "B", "parameters": "given", "simulator": "exponential", "replicates": 20_000} | END
    row = store.one("prevalence-simulation", vary="incidence", **options)
    assert row["sd"] ** 2 == approx(row["closed_form"], rel=0.04)  # a thinned Poisson count
    work.db.write_bytes(store.db.read_bytes())
    work.load("table", "draw,year,age,count\n1,2000,60-64,0\n2,2000,60-64,2000", name="draws")
    row = work.one("prevalence-simulation", incidence_draws="draws", **options | {"duration": 1, "ages": "0-84"})
    assert (row["lower"], row["sd"]) == (0, approx(1000 * 5 * (1 - 2.718281828**-0.2), rel=0.01))


def test_a_plugin_adds_a_simulator(store):
    plugins = store.file(HALVING, "plugins/halving.py").parent
    options = {"regions": "A", "target_regions": "B", "date_spread": "mid-year", "duration": 2} | END
    row = store.one("prevalence-simulation", plugins=plugins, simulator="halving", **options)
    assert row["closed_form"] == approx(100.5 * (0.5**0.5 + 0.5**1.5))


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ({"survival_groups": "0,62"}, "split the target's ages 60-64"),
        ({"survival_groups": "0,85"}, "Ages 85+: no reference patients"),
        ({"duration": 8, "index_date": 2005}, "Follow-up ends after 7.0 years"),
        ({"index_date": 2007}, "does not cover 2006-2007"),
        ({"simulator": "mirror"}, "No reference patients for 1996 at ages 60-64"),
        ({"simulator": "weibull", "years": "1999-2000"}, "two parameters need deaths at two times"),
        ({"simulator": "exponential", "years": "1995-1997"}, "no deaths"),
    ],
)
def test_guards_give_a_note(store, options, note):
    row = store.one("prevalence-simulation", **{"regions": "A", "target_regions": "B"} | END | options)
    assert row["mean"] is None
    assert note.lower() in row["note"].lower()


def test_ways_past_the_guards(store):
    options = {"regions": "A", "target_regions": "B"} | END
    flat, falling = (
        store.one("prevalence-simulation", **options | {"duration": 8, "index_date": 2005, "tail": tail})
        for tail in ("flat", "exponential")
    )
    assert flat["closed_form"] > falling["closed_form"] > 0
    assert flat["proportion"] is None
    pooled = store.one("prevalence-simulation", simulator="mirror", no_donors="pool", **options)
    # Each year has one or two donors, and always gives all its cases: 1, 1/3, 0, 1 and 1 of them live.
    assert pooled["closed_form"] == approx(100.5 * (3 + 1 / 3))
    assert "stand in" in pooled["note"]


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("prevalence", {"index_date": 2004, "regions": "A"}, "Follow-up closes on 2003-01-01"),
        ("prevalence-simulation", {"index_date": 2004, "simulator": "mirror"}, "Follow-up closes on 2003-01-01"),
        ("prevalence-simulation", {"simulator": "mirror", "cohort": True}, "never written"),
        ("prevalence-simulation", {"simulator": "kaplan"}, "Did you mean 'kaplan-meier'"),
        ("prevalence", {"windows": "4-6"}, "within 1-5"),
        ("prevalence-validation", {"index_date": 1998, "regions": "A"}, "do not cover 1994"),
    ],
)
def test_mistakes(store, method, options, message):
    with refused(message):
        store.run(method, **options)


def test_a_written_cohort_loads_and_counts_as_simulated(store, work):
    options = {"regions": "B", "parameters": "given", "simulator": "exponential", "cohort": True} | END
    analysis = store.analyse("prevalence-simulation", **options)
    analysis.write("cohort.csv", table="cohort")
    work.load("cases", work.folder / "cohort.csv")
    assert max(work.stored("exit_date")) == (date(2000, 12, 31),)
    row = analysis.table.row(0, named=True)
    assert work.one("prevalence", **END)["prevalent"] == approx(row["mean"], abs=3 * row["sd"])


def test_a_projection_carries_on_from_the_observed_years(work):
    cells = grid(sex=["female"], site=["C50"], year=range(2000, 2003), age=["0-59", "60-64", "65+"])
    work.load("cases", cells.with_columns(count=pl.Series([0, 10, 0, 0, 20, 0, 0, 40, 0])))
    work.people(1000, range(2000, 2005), ["female"], ages=[0, 60, 65])
    work.load("table", "age,lambda,rho\n0,1e-12,1", name="immortal")
    options = {"parameters": "immortal", "simulator": "exponential", "duration": 3, "index_date": 2004}
    row = work.one("prevalence-simulation", source=work.analyse("projection"), **options)
    assert row["closed_form"] == approx(40 + 80 + 160)
    assert "the number of cases" in row["varied"]


def test_observed_years_follow_the_selection_of_the_projection(work):
    cells = grid(sex=["female", "male"], site=["C18", "C34"], year=range(2000, 2003), age=["0-59", "60+"])
    work.load("cases", cells.with_columns(count=10))
    work.people(1000, range(2000, 2005), ["female", "male"], ages=[0, 60])
    work.load("table", "age,lambda\n0,1e-12", name="immortal")
    options = {"parameters": "immortal", "simulator": "exponential", "duration": 4, "index_date": 2004}
    projected = work.analyse("projection", sites="Colon", sex="female")
    assert work.one("prevalence-simulation", source=projected, **options)["closed_form"] == approx(80)
    with refused("cases at all ages"):
        work.run("prevalence-simulation", source=work.analyse("projection", ages="60+"), **options)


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
    assert [
        words in note for words, note in zip(("Nobody was followed", "only counts"), table["note"][1:], strict=True)
    ] == [True] * 2
    yearly = work.run("prevalence", by="none", regions="A,B", duration=1, index_years="2000-2001")
    assert yearly.select("year", "population").rows() == [(2000, 18_000), (2001, 36_000)]
