"""The corrections and the simulator against Roso Llorach (2011), and the stand-ins that go with it."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

import oncoreg
from evidence import Source
from helpers import Workspace, column
from oncoreg_methods.screening.numerics.fisher import fisher_p
from oncoreg_methods.screening.screening_simulation.inputs import stand_in_rates

THESIS = Source("Roso Llorach 2011")
RECOMPUTED = Source("Another computation on the data of Roso Llorach 2011")

NAMES = {"walter_stitt": "walter-stitt", "xu_prorok": "xu-prorok", "xu_dependent": "xu"}
CURVES = {
    "observed_screen_detected": "Observed, screen-detected",
    "true_post_lead_time": "True, after the lead time",
    "interval_cases": "Interval cases",
    "all_cases_without_screening": "All cases, without screening",
    **{f"xu_c{c}": f"xu, c = {c}" for c in (0.25, 0.5, 0.75)},
} | NAMES
# The README's, for a mean of 100 cohorts.
TOLERANCES = {
    "mean_lead_time": 0.06,
    "programme_sensitivity_pct": 0.5,
    "screen_detected": 30,
    "interval_cases": 25,
    "incident_cases": 50,
    "cancer_death_pct": 0.25,
    **dict.fromkeys(("mean_sojourn", "mean_sojourn_screen", "mean_sojourn_interval", "mean_sojourn_not_screen"), 0.05),
}


@pytest.fixture(scope="module")
def folder(shared):
    return shared / "reference" / "roso-2011"


@pytest.fixture(scope="module")
def store(folder, tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("roso"))
    for name in ("life_tables", "standin_rates", "standin_cancer_hazard"):
        work.load("table", folder / f"{name}.csv", name=name)
    return work


def test_all_105_corrected_values_through_the_command(store, folder):
    words = ["--grouped", "life_tables", "--mean-lead-time", 4, "--corrections", "walter-stitt,xu-prorok,xu"]
    ours = store.csv("lead-time", *words, "--times", "1,2,3,4,5,6,7,8,9,10,11,12").drop_nulls("corrected")
    published = pl.read_csv(folder / "corrected_survival.csv")
    published = published.with_columns(
        correction=pl.col("method").replace(NAMES), c=pl.col("c").replace(1, None), time="year"
    )
    both = published.join(ours, on=["dataset", "correction", "c", "time"], nulls_equal=True)
    assert both.height == ours.height == 105
    RECOMPUTED.agrees(
        "lead-time", "Corrected survival", both["corrected"].to_list(), both["recomputed"].to_list(), abs=1e-5
    )
    THESIS.agrees(
        "lead-time",
        "Corrected survival, printed to three decimals",
        both["corrected"].to_list(),
        both["published"].to_list(),
        abs=0.0006,
    )


def test_both_fits_and_life_tables(store, folder):
    tables = store.analyse("lead-time", grouped="life_tables", sites="Breast", corrections="walter-stitt").tables
    published = pl.read_csv(folder / "walter_stitt_fits.csv")
    for ours, theirs, digit in (("theta", "theta", 1e-6), ("se", "se", 1e-5), ("log_likelihood", "loglik", 1e-4)):
        RECOMPUTED.agrees(
            "lead-time",
            "Walter and Stitt's fits",
            tables["models"][ours].to_list(),
            published[f"{theirs}_recomputed"].to_list(),
            abs=digit,
        )
    assert tables["intervals"]["survival"].to_list() == approx(
        pl.read_csv(folder / "life_tables.csv")["survival"].to_list(), abs=1e-7
    )


def test_fisher_on_the_published_tables(folder):
    rows = pl.read_csv(folder / "case_characteristics.csv").filter(pl.len().over("dataset", "variable") == 2)
    tables = [
        part.select("screen_detected", "not_screen_detected").to_numpy()
        for part in rows.partition_by("dataset", "variable")
    ]
    assert [fisher_p(table, 1) < 0.0001 for table in tables] == [True] * 4


def test_the_stand_ins_are_the_published_tables(store):
    settings = {"replicates": 1, "corrections": "none"}
    loaded = store.analyse("screening-simulation", rates="standin_rates", hazards="standin_cancer_hazard", **settings)
    rates = loaded.tables["ages"].select("incidence", "mortality").to_numpy().T
    stand_ins = stand_in_rates()
    assert rates == approx(1e5 * np.array([stand_ins.incidence, stand_ins.mortality]), abs=0.0051)
    usual = store.analyse("screening-simulation", **settings)
    assert loaded.tables["cancer_survival"].equals(usual.tables["cancer_survival"])
    assert ["stand-ins" in " ".join(analysis.notes) for analysis in (loaded, usual)] == [False, True]


@pytest.mark.long
@pytest.mark.parametrize("preset", ["default", "thesis"])
def test_the_measures_of_each_scenario(store, folder, preset):
    ours = store.csv("screening-simulation", "--preset", preset, "--corrections", "none")
    both = pl.read_csv(folder / "standin_expected.csv").filter(preset=preset).join(ours, on=["scenario", "measure"])
    assert both.height == ours.height == 40
    assert ((both["mean"] - both["mean_1000_runs"]).abs() <= 4 * both["sd_one_run"] * (1 / 100 + 1 / 1000) ** 0.5).all()
    assert both["sd"].to_list() == approx(both["sd_one_run"].to_list(), rel=0.3)
    if preset == "thesis":
        both = pl.read_csv(folder / "simulation_results.csv").join(ours, on=["scenario", "measure"])
        assert both.height == 40
        assert (
            (both["mean"] - both["published"]).abs()
            <= both["measure"].replace_strict(TOLERANCES, return_dtype=pl.Float64)
        ).all()
        gap = (both["mean"] / both["published"] - 1).abs().max()
        THESIS.found(
            "screening-simulation",
            "The measures of four schedules",
            f"{both.height} values within {gap:.1%}",
            "Her inputs are not published. The stand-ins were calibrated to six of these values",
        )


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "options"), [("default", {}), ("thesis", {"preset": "thesis"}), ("default_alpha_1", {"clayton_alpha": 1})]
)
def test_each_correction_against_the_truth(folder, tmp_path, name, options):
    errors = oncoreg.run("screening-simulation", db=tmp_path / "none", scenarios=3, **options).tables["errors"]
    expected = (
        pl.read_csv(folder / "standin_corrections.csv")
        .filter(preset=name)
        .with_columns(pl.col("curve").replace(CURVES))
    )
    assert errors.height == expected.height
    for ours, theirs in (
        *((f"survival_{t}", f"survival_{t}y") for t in (5, 10, 20)),
        ("rmse", "rmse_vs_true_post_lead_time"),
    ):
        RECOMPUTED.agrees(
            "screening-simulation",
            "Survival and error of each correction, over 100 random cohorts",
            column(errors, ours, "curve"),
            column(expected, theirs, "curve"),
            abs=0.01,
        )
    assert list(tmp_path.iterdir()) == []
