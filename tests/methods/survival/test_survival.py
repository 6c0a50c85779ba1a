"""Who is followed and for how long, life tables, and what is said of awkward data. Values are by hand."""

from math import exp

import polars as pl
import pytest
from pytest import approx

import oncoreg
from helpers import Workspace, column, grid, refused

KM = {"estimator": "kaplan-meier", "times": 1}
CASES = """
    patient,sex,age,site,diagnosis_date,exit_date,status,cause,basis,stage
    a,male,60,C18,2000-01-01,2000-01-01,dead,cancer,7,1
    b,male,60,C18,2000-01-01,2000-04-10,dead,other,7,1
    c,male,60,C18,2000-01-01,2002-01-01,alive,,7,1
    d,male,80,C18,2000-01-01,2002-01-01,alive,,7,2
    d,male,81,C18,2001-01-01,2002-01-01,alive,,7,2
    e,male,60,C18,2000-01-01,2000-01-01,dead,cancer,0,
    f,male,60,C18,2000-06-01,2000-01-01,dead,cancer,7,1
    g,male,60,C18,2000-01-01,2000-09-01,,,7,1
    c,male,60,C34,2000-07-01,2002-01-01,alive,,7,1
    h,male,60,C34,2000-01-01,2000-03-01,lost,,7,1
    i,male,60,C34,2000-01-01,2000-10-01,dead,,7,2
    j,male,60,C43,2000-01-01,2002-06-01,alive,,7,1
"""


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("survival"))
    work.load("cases", CASES)
    work.load("lifetable", grid(sex=["male"], year=[2000], age=range(100)).with_columns(hazard=0.1))
    return work


def test_the_table_says_who_was_left_out(store):
    analysis = store.analyse("survival", sites="Colon", by="none", **KM)
    assert column(analysis.tables["patients"], "count", "reason") == {
        "Death certificate or autopsy only": 1,
        "A later tumour of a patient in the row": 1,
        "No vital status": 1,
        "Exit before diagnosis": 1,
        "Included": 4,
    }
    assert "exit before diagnosis" in " ".join(analysis.notes)
    assert "fewer than 30 patients" in analysis.table["note"][0]


@pytest.mark.parametrize(
    ("options", "patients", "survival"),
    [
        ({}, 4, 1 / 2),  # deaths on days 0 and 100, and two alive
        ({"same_day": "exclude"}, 3, 2 / 3),
        ({"found_at_death": "keep"}, 5, 2 / 5),
        ({"tumours": "all"}, 5, 3 / 5),
        ({"cause": "cancer"}, 4, 3 / 4),
        ({"closing_date": "2000-04-09", "times": 0.25}, 4, 3 / 4),
        ({"closing_date": "2000-04-09"}, 4, None),
        ({"given": 0.1}, 4, 2 / 3),
        ({"ages": "70+"}, 1, 1),
        ({"sites": "Lung"}, 3, 1 / 2),
        ({"sites": "Lung", "tumours": "first"}, 2, 0),
        ({"sites": "Lung", "lost": "exclude"}, 2, 1 / 2),
        ({"sites": "Lung", "lost": "alive", "closing_date": "2001-12-31"}, 3, 2 / 3),
        ({"sites": "Lung,Colon", "cause": "cancer"}, 5, 4 / 5),
        ({"sites": "Lung,Colon", "cause": "cancer", "unknown_cause": "cancer"}, 6, 5 / 6 * 2 / 3),
    ],
)
def test_each_rule(store, options, patients, survival):
    row = store.one("survival", **{"sites": "Colon"} | KM | options)
    assert (row["patients"], row["survival"]) == (patients, approx(survival))


def test_totals_count_a_patient_once(store):
    table = store.run("survival", by="site", totals="site", **KM)
    assert table["patients"].to_list() == [4, 3, 1, 7]


def test_a_stratum_without_deaths_and_times_beyond_follow_up(store):
    analysis = store.analyse("survival", sites="C43", by="none", times="2,3")
    two, three = analysis.table.to_dicts()
    assert (two["survival"], two["lower"], three["survival"]) == (approx(exp(0.2)), None, None)
    assert "No deaths, and so no limits" in two["note"]
    assert three["note"].endswith("Beyond the end of follow-up")
    assert "The life table lacks 2001-2002" in " ".join(analysis.notes)


def test_empty_strata_keep_their_rows(store):
    table = store.run("survival", by="site,age,stage", age_groups="0,70", **KM)
    assert table.height == 3 * 2 * 3
    assert table.filter(patients=0)["note"].str.ends_with("No patients").all()
    assert column(table, "patients", "site", "age", "stage")["Colon", "70+", "2"] == 1


def test_standardised_with_own_weights(store, work):
    work.db.write_bytes(store.db.read_bytes())
    work.load("standard", "age,weight\n0,1\n70,3", name="own")
    for standardisation in ("traditional", "individual"):
        row = work.one("survival", sites="Colon", standard="own", standardisation=standardisation, **KM)
        assert row["survival"] == approx(1 / 4 * 1 / 3 + 3 / 4)
    assert "No patients aged 15-44" in work.one("survival", standard="icss1", **KM)["note"]


def test_the_default_standard_of_a_report_is_not_for_survival(store):
    config = store.file('title = "T"\n[defaults]\nstandard = "segi"\n[[analysis]]\nmethod = "survival"', "report.toml")
    (analysis,) = oncoreg.report(config).analyses
    assert analysis.options.standard is None


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("survival-model", {"fits": "ml,graphical"}),
        ("cox", {"covariates": "stage"}),
        ("excess-hazard", {"covariates": "stage"}),
    ],
)
def test_models_of_next_to_nobody_give_reasons(store, method, options):
    analysis = store.analyse(method, **options)
    value = "mu" if method == "survival-model" else "estimate"
    assert set(analysis.table["site"]) == {"Colon", "Lung", "Melanoma of skin"}
    assert analysis.table.filter(pl.col(value).is_null(), pl.col("note").is_null()).is_empty()
    assert analysis.table.filter(site="Melanoma of skin")[value].is_null().all()


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("survival", {"source": "deaths"}, "needs a record of each case"),
        ("survival", {"cause": "cancer"}, "needs no cause of death"),
        ("survival", {"step": 2}, "ends of intervals"),
        ("survival", {"closing_date": "31/12/2000"}, "Write it as 2021-12-31"),
        ("survival", {"standard": "icss9"}, "Choose from icss1"),
        ("survival", {"life_table": "deprived"}, "name one that is loaded"),
        ("survival", {"sites": "Lung", "cause": "cancer", **KM}, "None of these deaths has a cause"),
        ("cox", {"covariates": "stag"}, "Did you mean 'stage'"),
        ("cox", {"covariates": "stage", "reference": "stage=7"}, "Choose from: 1, 2"),
        ("cox", {"covariates": "sex", "by": "sex"}, "both in --by and a covariate"),
    ],
)
def test_mistakes(store, method, options, message):
    with refused(message):
        store.run(method, **options)


def test_stores_that_cannot_give_survival(work):
    work.load("cases", "sex,age,year,site,count\nmale,60,2000,C18,5")
    with refused("holds only counts of cases"):
        work.run("survival", **KM)
    work.load("cases", "sex,age,year,site\nmale,60,2001,C18")
    with refused("No case can be followed: no vital status"):
        work.run("survival", **KM)
    with refused("holds no life table"):
        work.run("survival")


def test_life_tables_by_region_age_and_year(work):
    work.load(
        "cases",
        """
        region,sex,age,year,site,status,follow_up
        A,male,70,2000,C18,alive,30
        B,male,99,2000,C18,alive,30
        C,male,70,2000,C18,alive,30
        C,female,70,2000,C18,alive,30
        """,
        follow_up_unit="months",
    )
    work.load("lifetable", "sex,age,year,hazard\nmale,70,2000,0.02\nmale,71,2000,9\nmale,70,2001,9\nmale,71,2001,0.03")
    regional = grid(region="BC", sex=["male"], age=["70-98", "99-99"], year=[1999, 2001])
    work.load("lifetable", regional.with_columns(hazard=pl.Series([0.0, 0, 0.45, 0.45, 0.1, 0.3, 0, 0])))
    analysis = work.analyse(
        "survival", by="region", estimator="ederer2", times=2, age_rule="start", calendar_rule="year"
    )
    # A advances in age and year. B is older than its table. C has no 2000, and takes 1999.
    assert analysis.table["expected"].to_list() == approx([0.951, 0.407, exp(-0.4)], abs=0.0005)
    notes = " ".join(analysis.notes)
    assert "lacks 2000." in notes
    assert "lacks the ages 100." in notes
    assert "no life table for the sex or region" in notes


def test_life_tables_that_end_in_certain_death_or_are_abridged(store, work):
    work.db.write_bytes(store.db.read_bytes())
    cell = {"set": {"sex": "male", "year": 2000}}
    work.load("lifetable", "age,qx\n58,0.1\n59,0.2\n60,1", name="closed", **cell)
    abridged = work.file("age,qx\n55-59,0.1\n60-64,0.2\n65+,1")
    with refused("--chance-over group"):
        work.load("lifetable", abridged, name="abridged", **cell)
    work.load("lifetable", abridged, name="abridged", chance_over="group", **cell)
    for name, expected in (("closed", 0.8**2), ("abridged", 0.8 ** (2 / 5))):
        analysis = work.analyse("survival", sites="C43", estimator="ederer2", times=2, life_table=name)
        assert analysis.table["expected"][0] == approx(expected)
        assert ("lacks the ages 60-62" in " ".join(analysis.notes)) == (name == "closed")


def test_an_interval_that_nobody_completes_is_flagged(store):
    assert "nobody was followed to the end" in store.one("survival", sites="C43", step=5, times=5)["note"]


def test_age_groups_are_not_split(work):
    work.load("cases", "sex,age,year,site,status,follow_up\nmale,50-59,2000,C18,dead,1")
    for method, options in (
        ("survival", KM | {"by": "age"}),
        ("survival", KM | {"standard": "icss1"}),
        ("cox", {"covariates": "age"}),
    ):
        with refused("aged 50-59, and cannot be parted at 55"):
            work.run(method, **options)
