"""Cervical cancer in Girona and Tarragona: what can be recomputed of Cayssials da Cunha (2015)."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from evidence import Source
from helpers import Workspace, column
from oncoreg_methods.prevalence.numerics import scores
from oncoreg_methods.survival.numerics import continuous
from oncoreg_methods.survival.numerics.curves import CurveTimes
from oncoreg_methods.survival.numerics.maximum_likelihood import maximum_likelihood_fit
from oncoreg_methods.survival.numerics.patients import Patients

DERIVED = Source("Another computation from the parameters of Cayssials da Cunha 2015")
THESIS = Source("Cayssials da Cunha 2015")

FITS = [f"{name}_{fit}" for name in ("exponential", "weibull", "loglogistic") for fit in ("ml", "ols")]
BANDS = pl.col("age_group") != "total"


@pytest.fixture(scope="module")
def printed(shared):
    return lambda name: pl.read_csv(shared / "reference" / "cayssials-2015" / f"{name}.csv", infer_schema_length=None)


@pytest.fixture(scope="module")
def store(shared, printed, tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("cayssials"))
    labels = {"sex": pl.lit("female"), "age": "age_group"}
    for region, name in (("girona_tarragona", "incidence_observed"), ("catalonia", "incidence_catalonia")):
        work.load(
            "cases",
            printed(name).filter(BANDS).select("year", **labels, count="cases"),
            set={"site": "C53", "region": region},
        )
    people = printed("population").filter(BANDS, year=2003).select("year", "population", **labels)
    work.load("population", people, set={"region": "girona_tarragona"})
    parameters = shared / "reference" / "cayssials-2015" / "survival_parameters.csv"
    work.load("table", pl.read_csv(parameters).rename({"age_group": "age"}), name="thesis")
    return work


def simulated(store, fit, region="girona_tarragona", **options):
    simulator = fit.replace("_ml", "").replace("_ols", "-graphical")
    settings = {"preset": "thesis", "parameters": "thesis", "index_years": "2003-2007", "by": "age"} | options
    return store.run("prevalence-simulation", simulator=simulator, regions=region, **settings)


def test_the_rates_of_2003_and_the_sums_of_the_tables(store, printed):
    rates = store.run(regions="girona_tarragona", years=2003, by="age")
    assert rates["crude"].to_list() == approx(
        printed("incidence_observed").filter(BANDS, year=2003)["rate"].to_list(), abs=0.006
    )
    assert store.one(regions="girona_tarragona", years=2003)["crude"] == approx(10.74, abs=0.006)
    by_age = store.run(regions="girona_tarragona", by="age")["count"]
    assert by_age.to_list() == printed("cases_by_age").filter(BANDS)["cases"].to_list()


def test_patients_with_the_printed_windows_give_the_five_year_table(printed, store, work):
    table = printed("prevalence_observed").filter(BANDS, year=2003)
    people = (
        table.filter(pl.col("table") != 4.5)
        .with_columns(each=pl.int_ranges("cases"))
        .explode("each")
        .drop_nulls("each")
    )
    dates = {
        "birth_date": pl.date(2001 - pl.col("age_lower"), 7, 1),
        "diagnosis_date": pl.date(2004 - pl.col("duration_to"), 7, 1),
    }
    work.load(
        "cases",
        people.select(**dates),
        set={"sex": "female", "site": "C53", "status": "alive", "exit_date": "2004-01-01"},
    )
    work.load(
        "population",
        printed("population").filter(BANDS, year=2003).select("year", "population", sex=2, age="age_group"),
    )
    tables = work.analyse("prevalence", by="age").tables
    ours = pl.concat([tables["windows"].drop("window"), tables["prevalence"]])
    expected = table.sort("table", maintain_order=True)
    assert ours["prevalent"].to_list() == expected["cases"].to_list()
    THESIS.agrees(
        "prevalence",
        "Proportions by age and window, printed to two decimals",
        ours["proportion"].to_list(),
        expected["rate"].to_list(),
        abs=0.006,
    )
    row = work.one("prevalence")
    assert (row["prevalent"], row["proportion"]) == approx((239, 37.74), abs=0.006)


@pytest.mark.parametrize(
    ("fit", "total", "median"), [(FITS[0], 260.77, 261), (FITS[2], 247.02, 248), (FITS[4], 243.96, 245)]
)
def test_the_closed_form_of_2003(store, printed, fit, total, median):
    bands = simulated(store, fit, index_years=2003, replicates=0)["mean"]
    assert bands.sum() == approx(total, abs=0.01)
    assert bands.sum() == approx(median, abs=1.5)
    medians = printed("simulated_prevalence_2003").filter(BANDS, method=fit)["cases_median"]
    THESIS.agrees(
        "prevalence-simulation",
        "The closed form against its simulated medians, in whole cases",
        bands.to_list(),
        medians.to_list(),
        abs=1,
    )


@pytest.mark.long
@pytest.mark.parametrize(("region", "spread"), [("catalonia", "uniform"), ("girona_tarragona", "midpoint")])
@pytest.mark.parametrize("fit", ["weibull_ols", "loglogistic_ml"])
def test_the_derived_means_and_deviations(store, printed, fit, region, spread):
    expected = printed("expected_prevalence_derived").filter(BANDS, region=region, method=fit, age_rule=spread)
    ours = simulated(store, fit, region, age_spread=spread, replicates=0)
    DERIVED.agrees(
        "prevalence-simulation",
        "Means and deviations by age",
        ours.select("mean", "sd").to_numpy(),
        expected.select("mean", "sd").to_numpy(),
        abs=0.0001,
    )


@pytest.mark.long
@pytest.mark.parametrize("fit", FITS)
def test_the_parametric_discrepancy_ratios(store, printed, fit):
    """Where a band's population is not known nobody is in it, so any will do."""
    people = (
        printed("population")
        .filter(BANDS)
        .select("year", age="age_group", proportion_factor=1e5 / pl.col("population").fill_null(3e4))
    )
    counted = printed("prevalence_observed").filter(BANDS, table=4.5).select("year", age="age_group", counted="cases")
    rows = (
        simulated(store, fit, replicates=20_000)
        .drop("counted")
        .join(people, on=["year", "age"])
        .join(counted, on=["year", "age"])
    )
    ours = column(rows.group_by("year").agg(ratio=scores.thesis_discrepancy()), "ratio", "year")
    expected = printed("discrepancy_ratio").filter(pl.col("year") != "total", method=fit).cast({"year": int})
    THESIS.agrees(
        "prevalence-validation",
        "Discrepancy ratios of the parametric simulators",
        ours,
        column(expected, "mean_discrepancy_ratio", "year"),
        abs=0.05,
    )


@pytest.mark.parametrize(
    ("method", "ratio"), [("weibull_ml", 0.7836), ("mirror", 0.0659), ("empirical_followup", 221.2809)]
)
def test_the_thesis_formula_on_its_printed_simulations(printed, method, ratio):
    rows = (
        printed("simulated_prevalence_2003")
        .filter(BANDS, method=method)
        .with_columns(proportion_factor=1e5 / pl.col("population"))
    )
    rows = rows.with_columns(
        counted="observed_cases", median="cases_median", sd=pl.col("rate_sd") / pl.col("proportion_factor")
    )
    assert rows.select(scores.thesis_discrepancy()).item() == approx(ratio, abs=0.0001)


def test_survival_of_the_oldest():
    died = np.arange(83) < 52
    exits = np.where(died, np.linspace(0.05, 2, 83), 0)
    patients = Patients.of(np.where(died, exits, (205.73 - exits.sum()) / 31), died)
    curve = continuous.observed_survival(patients, CurveTimes(np.array([5.0])))
    assert np.ravel([curve.survival, *curve.limits(1.959964, "log", True)]) == approx([0.373, 0.283, 0.494], abs=0.001)
    model = maximum_likelihood_fit("exponential", patients)
    assert (model.rate_and_shape[0], model.aic) == (approx(0.253, abs=0.001), approx(249.03, abs=0.01))
