"""`lead-time`, `length-bias` and `screening-simulation` from a store."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from evidence import BY_HAND
from helpers import Workspace, column, grid, refused

SIZE = 20_000
FEW = """
    sex,age,year,site,detection,status,cause,follow_up
    female,60,2000,C18,screen,alive,,9
    female,60,2000,C18,,dead,cancer,1
    female,60,2000,C18,screen,dead,,1
    female,60,2000,C34,screen,dead,cancer,0.1
    female,60,2000,C34,screen,dead,cancer,0.2
    female,60,2000,C34,screen,dead,cancer,1.1
    female,60,2000,C16,clinical,dead,cancer,1
"""
NAIVE = """
    from oncoreg import Extension, hookimpl

    def shifted(patients, mean_lead_time, times):
        return [(patients["exit"] - mean_lead_time > time).mean() for time in times]

    @hookimpl
    def register_extensions():
        return [Extension("correction", "shifted", shifted)]
"""


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Breast cancer kills at a rate of 0.1, after a lead time of mean 4 if screen-detected. Other causes at 0.02."""
    work = Workspace(tmp_path_factory.mktemp("screening"))
    lead, cancer, other = np.random.default_rng(1).exponential([[4], [10], [50]], (3, 2 * SIZE))
    cancer[:SIZE] += lead[:SIZE]
    cases = pl.DataFrame(
        {"detection": np.repeat(["screen", "clinical"], SIZE), "follow_up": np.minimum(cancer, other).clip(max=25)}
    )
    cause = pl.when(pl.col("follow_up") < 25).then(pl.Series(np.where(cancer < other, "cancer", "other")))
    cases = cases.with_columns(
        cause=cause, status=pl.when(cause.is_null()).then(pl.lit("alive")).otherwise(pl.lit("dead"))
    )
    work.load("cases", cases, set={"sex": "female", "age": 60, "year": 2001, "site": "C50"})
    work.load("cases", FEW)
    work.load("lifetable", "sex,age,year,hazard\nfemale,0+,2000,0.02")
    work.load("table", "year_from,year_to,at_risk,withdrawn,deaths\n0,1,10,1,1\n1,2,9,0,0", name="faulty")
    return work


@pytest.mark.parametrize("cause", ["cancer", "all"])
def test_the_corrections_find_the_true_survival(store, cause):
    options = {"sites": "Breast", "times": 5, "replicates": 40, "corrections": "walter-stitt,xu-prorok,duffy"}
    tables = store.analyse("lead-time", cause=cause, **options).tables
    parametric, majorant, duffy = tables["corrected"].to_dicts()
    assert parametric["observed"] == approx(0.8199, abs=0.01)
    assert parametric["corrected"] == approx(np.exp(-0.5), abs=0.01)
    assert majorant["corrected"] == approx(np.exp(-0.5), abs=0.04)
    assert majorant["lower"] < np.exp(-0.5) < majorant["upper"] < majorant["lower"] + 0.1
    assert duffy["corrected"] > 0.65 if cause == "cancer" else duffy["note"] == "This correction needs causes of death"
    sweep = tables["sweep"].filter(curve="walter-stitt")
    assert sweep["mean_lead_time"].to_list() == [2, 3, 4, 5]
    assert sweep["corrected"].is_sorted(descending=True)
    assert column(tables["modes"], "survival", "detection")["clinical"] == approx(np.exp(-0.5), abs=0.01)


def test_awkward_strata_get_notes(store):
    analysis = store.analyse(
        "lead-time", sites="Colon,Lung,Stomach", mean_lead_time=4, times=1, corrections="xu-prorok,walter-stitt"
    )
    notes = column(analysis.table, "note", "site", "correction")
    assert notes["Colon", "xu-prorok"] == notes["Colon", "walter-stitt"]
    assert notes["Colon", "xu-prorok"].endswith("unknown cause of death. No deaths, and so nothing to correct")
    assert all("too long for these data" in notes["Lung", name] for name in ("xu-prorok", "walter-stitt"))
    assert notes["Stomach", "xu-prorok"] == "No screen-detected cases"
    assert analysis.table.filter(site="Colon")["corrected"].to_list() == [1, 1]
    assert all(
        words in " ".join(analysis.notes) for words in ("unknown detection", "unknown cause of death", "no proof")
    )
    assert "give --mean-lead-time" in store.run("lead-time", sites="Colon,Breast", replicates=0)["note"][0]


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("lead-time", {"sites": "Colon"}, "give --mean-lead-time"),
        ("lead-time", {"sites": "Stomach", "mean_lead_time": 2}, "None of these cases is screen-detected"),
        ("lead-time", {"corrections": "dufy"}, "Did you mean 'duffy'"),
        ("lead-time", {"grouped": "faulty", "mean_lead_time": 4}, "year_from 1: at_risk must be"),
        ("length-bias", {"screen_share": 0.4}, "go together"),
        ("screening-simulation", {"cohort": True}, "one schedule"),
    ],
)
def test_mistakes(store, method, options, message):
    with refused(message):
        store.run(method, **options)


def test_a_plugin_adds_a_correction(store):
    plugins = store.file(NAIVE, "plugins/shifted.py").parent
    row = store.one("lead-time", plugins=plugins, corrections="shifted", sites="Lung", mean_lead_time=0.5, times=0.5)
    assert (row["corrected"], row["lower"]) == approx((1 / 3, 0))


def test_duffy_s_grid_needs_no_store(work):
    words = ["--symptomatic-fatality", 0.35, "--screen-fatality", 0.17, "--screen-share", 0.4]
    table = work.csv("length-bias", *words, "--ordinary-shares", "0.5,0.9,1", "--slow-ratios", "0.1,0.5,1")
    risks = column(table, "relative_risk", "q", "h")
    BY_HAND.agrees(
        "length-bias",
        "Duffy's grid, to four decimals",
        [risks[0.5, 0.5], risks[1, 0.5], risks[0.5, 1]],
        [0.5869, 0.4857, 0.4857],
        abs=5e-5,
    )
    assert column(table, "note", "q", "h")[0.9, 0.1].startswith("Infeasible")


def test_the_grid_takes_its_inputs_from_the_cases(store):
    row = (
        store.analyse("length-bias", sites="Breast", time=5, correction="walter-stitt")
        .tables["range"]
        .row(0, named=True)
    )
    assert (row["screen_share"], row["symptomatic_fatality"], row["uncorrected"]) == approx(
        (0.5, 1 - np.exp(-0.5), 1), abs=0.03
    )


def test_onset_and_the_simulator_s_inputs_from_the_store(store, work):
    work.db.write_bytes(store.db.read_bytes())
    ages = grid(sex=["female"], site=["C50"], year=[1990], age=range(0, 90, 5))
    work.load("cases", ages.with_columns(count=(0.05 * (pl.col("age") + 2.5)).exp() * 10))
    work.people(100_000, [1990], ["female"])
    zelen = work.analyse("length-bias", mean_sojourn=4, onset="incidence", exam_ages=70, years=1990).tables["zelen"]
    assert zelen.select("lead_time", "since_onset").row(1) == approx((4, 10 / 3), abs=1e-3)
    work.load("table", "years_from,hazard\n0,0.1", name="hazards")
    settings = {"inputs": "store", "replicates": 1, "corrections": "none"}
    rates = work.analyse("screening-simulation", years=1990, hazards="hazards", **settings).tables["ages"]
    assert rates.select("incidence", "mortality").row(62) == approx((10 * np.exp(0.05 * 62.5), 2000))
    work.load("table", "age,incidence,mortality\n0,100,1000", name="rates")
    analysis = work.analyse("screening-simulation", years=2001, rates="rates", **settings)
    assert analysis.tables["cancer_survival"].filter(age="60-69", time=5)["survival"][0] == approx(
        (0.8199 + 0.6065) / 2, abs=0.01
    )
    assert "found by screening" in " ".join(analysis.notes)


def test_written_cases_give_the_curves_that_the_simulator_reported(work):
    words = ["screening-simulation", "--scenarios", 3, "--replicates", 1, "--overdiagnosis", 0.1]
    reported = work.csv(*words, "--table", "curves").filter(pl.col("time").is_in([1, 5, 10, 25]))
    work.command("run", *words, "--cohort", "--table", "cohort", "--out", "cohort.csv")
    work.command("load", "cases", "cohort.csv")
    own = work.csv(
        "lead-time", "--corrections", "walter-stitt,xu-prorok,xu,duffy", "--times", "1,5,10,25", "--replicates", 0
    )
    assert own["corrected"].to_list() == approx(reported["survival"][16:].to_list(), abs=1e-6)
    assert own["observed"][:4].to_list() == approx(reported["survival"][4:8].to_list(), abs=1e-6)


def test_attendance_benefit_and_overdiagnosis(work):
    def run(**options):
        tables = work.analyse(
            "screening-simulation", exams="50,53,56.5", replicates=2, corrections="duffy", **options
        ).tables
        return column(tables["scenarios"], "mean", "measure"), column(tables["errors"], "survival_10", "curve")

    (usual, curves), (cured, cured_curves), (inflated, inflated_curves) = run(), run(benefit=1), run(overdiagnosis=1)
    assert run(sensitivity=1, attendance=0.5)[0] == approx(run(sensitivity=0.5)[0])
    assert cured_curves["Observed, screen-detected"] == 1
    assert usual["cancer_death_pct"] - cured["cancer_death_pct"] == approx(
        100 * cured["cancer_deaths_averted"] / usual["incident_cases"], rel=0.01
    )
    assert inflated["overdiagnosed"] == usual["screen_detected"]
    assert inflated_curves["Observed, screen-detected"] == approx(
        (1 + curves["Observed, screen-detected"]) / 2, abs=0.01
    )
    assert inflated_curves["True, after the lead time"] == curves["True, after the lead time"]
