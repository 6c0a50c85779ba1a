"""`screening-simulation`: its inputs from a store, the cases that it writes, and the effects of screening."""

import numpy as np
import polars as pl
from pytest import approx

from helpers import column, refused

FROM_THE_STORE = {"inputs": "store", "replicates": 1, "corrections": "none"}


def test_rates_from_the_store(store_with_rates):
    analysis = store_with_rates.analyse("screening-simulation", years=1990, hazards="hazards", **FROM_THE_STORE)
    rates = analysis.tables["ages"].select("incidence", "mortality")
    assert rates.row(62) == approx((10 * np.exp(0.05 * 62.5), 2000))


def test_cancer_hazards_from_the_store(store_with_rates):
    analysis = store_with_rates.analyse("screening-simulation", years=2001, rates="rates", **FROM_THE_STORE)
    # Half of the cases are screen-detected, and survive by their lead time too.
    survival = analysis.tables["cancer_survival"].filter(age="60-69", time=5)["survival"][0]
    assert survival == approx((0.8199 + 0.6065) / 2, abs=0.01)
    assert "found by screening" in " ".join(analysis.notes)
    assert {note.code: note.weight for note in analysis.result.notes}["inputs-already-screened"] == "caution"


def test_a_cohort_is_written_for_one_schedule(work):
    with refused("one schedule"):
        work.run("screening-simulation", cohort=True)


def test_written_cases_give_the_curves_that_the_simulator_reported(work):
    words = ["screening-simulation", "--scenarios", 3, "--replicates", 1, "--overdiagnosis", 0.1]
    reported = work.csv(*words, "--table", "curves").filter(pl.col("time").is_in([1, 5, 10, 25]))
    work.command("run", *words, "--cohort", "--table", "cohort", "--out", "cohort.csv")
    work.command("load", "cases", "cohort.csv")
    from_cases = work.csv(
        "lead-time", "--corrections", "walter-stitt,xu-prorok,xu,duffy", "--times", "1,5,10,25", "--replicates", 0
    )
    assert from_cases["corrected"].to_list() == approx(reported["survival"][16:].to_list(), abs=1e-6)
    assert from_cases["observed"][:4].to_list() == approx(reported["survival"][4:8].to_list(), abs=1e-6)


def test_attendance_benefit_and_overdiagnosis(work):
    def run(**options):
        tables = work.analyse(
            "screening-simulation", exams="50,53,56.5", replicates=2, corrections="duffy", **options
        ).tables
        return column(tables["scenarios"], "mean", "measure"), column(tables["errors"], "survival_10", "curve")

    usual, curves = run()
    cured, cured_curves = run(benefit=1)
    inflated, inflated_curves = run(overdiagnosis=1)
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
