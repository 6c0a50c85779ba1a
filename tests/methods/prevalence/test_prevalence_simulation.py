"""Simulated prevalence, from a few patients or from given parameters. Values are by hand."""

from datetime import date
from math import exp

import polars as pl
import pytest
from pytest import approx

from helpers import grid, refused

END = {"index_date": 2000, "sites": "Breast"}
HALVING = """
    from oncoreg import Extension, hookimpl

    @hookimpl
    def register_extensions():
        return [Extension("simulator", "halving", lambda patients: lambda times, draws, random: 0.5**times)]
"""


def test_the_formula_with_given_parameters(store):
    options = {"regions": "B", "parameters": "given", "simulator": "exponential", "replicates": 0} | END
    # The integral of the yearly cases times exp(-lambda t) over five years, to the error of 24 points a year.
    exact = 100 / 0.2 * (1 - exp(-1)) + 0.5 * (1 - exp(-5))
    assert store.one("prevalence-simulation", **options)["mean"] == approx(exact, abs=0.002)
    assert store.one("prevalence-simulation", **options | {"index_date": "2003-03-14"})["mean"] == approx(
        exact, abs=0.002
    )
    row = store.one("prevalence-simulation", **options | {"replicates": 20_000, "ages": "85+"})
    assert row["mean"] == approx(0.5 * (1 - exp(-5)), abs=4 * row["sd"] / 20_000**0.5)
    assert row["varied"] == "who survives"


def test_incidence_can_vary(store, work):
    options = {"regions": "B", "parameters": "given", "simulator": "exponential", "replicates": 20_000} | END
    row = store.one("prevalence-simulation", vary="incidence", **options)
    assert row["sd"] ** 2 == approx(row["closed_form"], rel=0.04)  # a thinned Poisson count
    work.db.write_bytes(store.db.read_bytes())
    work.load("table", "draw,year,age,count\n1,2000,60-64,0\n2,2000,60-64,2000", name="draws")
    row = work.one("prevalence-simulation", incidence_draws="draws", **options | {"duration": 1, "ages": "0-84"})
    assert (row["lower"], row["sd"]) == (0, approx(1000 * 5 * (1 - exp(-0.2)), rel=0.01))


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


def test_a_curve_that_fails_keeps_its_code_and_names_its_ages(store):
    options = {"regions": "A", "target_regions": "B", "sites": "Breast", "duration": 8, "index_date": 2005}
    table = store.analyse("prevalence-simulation", **options).result.tables[0]
    note = next(note for note in table.notes_behind(table.rows["note"][0]) if note.code == "curve-too-short")
    assert note.startswith("Ages 0+: follow-up ends")
    assert (note.weight, note.concerns("mean"), note.concerns("counted")) == ("reason", True, False)


def test_an_index_date_has_the_same_numbers_and_notes_among_others(store):
    options = {"regions": "A", "target_regions": "B", "sites": "Breast", "simulator": "mirror", "no_donors": "pool"}
    together = store.run("prevalence-simulation", index_years="2000-2001", by="none", replicates=20, **options)
    alone = store.one("prevalence-simulation", index_date=2001, replicates=20, **options)
    assert together.filter(year=2001).drop("year").row(0, named=True) == alone


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"index_date": 2004, "simulator": "mirror"}, "Follow-up closes on 2003-01-01"),
        ({"simulator": "mirror", "cohort": True}, "never written"),
        ({"simulator": "kaplan"}, "Did you mean 'kaplan-meier'"),
    ],
)
def test_mistakes(store, options, words):
    with refused(words):
        store.run("prevalence-simulation", **options)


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
