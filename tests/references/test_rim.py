"""Incidence from mortality on the data of Tarragona, Scotland, the Nordic countries and England."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from pytest import approx

from evidence import Source
from helpers import Workspace, column
from oncoreg_methods.rim.numerics import hierarchy, smoothing

RECOMPUTED = Source("Another computation of Redondo's design, on Tarragona")
JAGS = Source("JAGS")

FEW_DEATHS = ["testis", "thyroid"]
ENGLAND = Path(__file__).parents[2] / "examples" / "mappings" / "england-lung.toml"
COLON = {"sites": "colon", "sex": "male", "target_years": 2011, "slope": "recent"}


@pytest.fixture(scope="module")
def folder(shared):
    return shared / "reference" / "elias-2018"


@pytest.fixture(scope="module")
def tarragona(folder, tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("tarragona"))
    for kind in ("cases", "deaths"):
        work.load(kind, folder / "tarragona_counts.csv", map={"count": kind}, covariates="none")
    work.load("population", folder / "tarragona_population.csv")
    work.expected = pl.read_csv(folder / "tarragona_backtest_expected.csv")
    work.sites = ",".join(work.expected["site"].unique())
    return work


def overall(work, **options):
    return {row["estimator"]: row for row in work.analyse("rim-backtest", **options).tables["overall"].to_dicts()}


def note(data, scores, baseline, forecasts, shortfall=""):
    figures = (
        f"Error {scores['error']:.1f}% (baseline {baseline['error']:.1f}%) in {forecasts:.0f} forecasts. "
        f"The limits cover {scores['coverage']:.0f}%, and their width is {scores['width']:.0f}%"
    )
    Source(data).found("rim", f"Back-test of `{scores['estimator'] or 'auto'}`", figures, shortfall)


@pytest.mark.long
def test_the_600_estimates_through_the_command(tarragona):
    words = ["--estimators", "c1,c3,c5,linear,quadratic", "--slope", "recent", "--point", "plug-in"]
    ours = tarragona.csv("rim-backtest", "--sites", tarragona.sites, "--target-years", "2002-2011", *words)
    names = pl.col("scenario").replace({"L": "linear", "Q": "quadratic"}).str.to_lowercase()
    both = tarragona.expected.with_columns(estimator=names).join(ours, on=["sex", "site", "year", "estimator"])
    assert both.height == 600
    RECOMPUTED.agrees(
        "rim",
        "Estimates, projected deaths and counts, by five scenarios",
        both.select("predicted", "deaths", "observed_right").to_numpy(),
        both.select("expected", "projected_deaths", "observed").to_numpy(),
        rel=0.001,
    )


def test_the_worked_case_against_r_and_jags(tarragona):
    options = {"estimators": "c1,c3,linear,quadratic", "interval": "conditional", "replicates": 50_000}
    table = tarragona.run("rim-backtest", **COLON, **options).head(4)
    assert table["predicted"].to_list() == approx([237.6, 233.0, 264.5, 260.8], rel=0.01)
    assert table.select("lower", "upper").to_numpy().ravel() == approx(
        [200, 276, 199, 268, 220, 312, 183, 357], rel=0.02
    )
    (model,) = tarragona.analyse("rim", years="1980-2006", estimator="c1", **COLON).tables["models"].to_dicts()
    assert (model["knots"], model["cells"], model["deviance"]) == ("55 70 80 85", 120, approx(292.631, abs=0.001))
    assert model["coefficients"] == "0.920625 0.025911 -0.000314 -0.010594 -0.031753 0.054320 -0.091454"


def test_the_worked_case_by_smoothing(tarragona):
    table = tarragona.run("rim-backtest", estimators="smoothing,brown", alpha=0.3, **COLON).head(2)
    ratios = table.select(pl.col("predicted", "lower", "upper") / pl.col("deaths"))
    assert ratios["predicted"].to_list() == approx([2.318075, 2.495500], abs=1e-6)
    assert ratios.row(0)[1:] == approx((1.596854, 3.039296), abs=0.002)  # percentiles of 2,000 draws


@pytest.mark.long
def test_auto_beats_the_baseline_in_tarragona(tarragona):
    scores = overall(tarragona, sites=tarragona.sites, estimators="auto,c3")
    auto = scores["auto"]
    assert (auto["forecasts"], scores["baseline"]["error"]) == (120, approx(16.6, abs=0.05))
    assert auto["error"] <= 14.5
    assert 90 <= auto["coverage"] <= 99
    assert auto["width"] <= 70
    chosen_here = "It was chosen among 14 variations on these data and simulations, so this is optimistic"
    note("Tarragona, 12 sex-sites, 2002-2011", auto, scores["baseline"], auto["forecasts"], chosen_here)
    note("Tarragona, 12 sex-sites, 2002-2011", scores["c3"], scores["baseline"], auto["forecasts"])


@pytest.mark.long
def test_sites_with_few_deaths(tarragona):
    scores = overall(tarragona, sites=FEW_DEATHS, estimators="auto")
    assert scores["auto"]["error"] < scores["baseline"]["error"]
    assert scores["auto"]["coverage"] >= 90
    table = tarragona.run("rim", sites=FEW_DEATHS, years="1994-2007", target_years=2011, estimator="c3")
    assert table["note"].str.contains("cells without deaths").all()


@pytest.mark.long
def test_auto_in_scotland(shared, work):
    data = shared / "data" / "scotland-cancer"
    for kind, name in (("cases", "incidence.csv.gz"), ("deaths", "deaths.csv.gz"), ("population", "population.csv")):
        work.load(kind, data / name)
    cases, deaths = (
        column(
            work.run(source=source, by="sex,site,year").group_by("sex", "site").agg(pl.col("count").mean()),
            "count",
            "sex",
            "site",
        )
        for source in ("cases", "deaths")
    )
    common = [
        f"{sex} {site}" for (sex, site), count in cases.items() if count >= 40 and deaths.get((sex, site), 0) >= 20
    ]
    rows = work.analyse("rim-backtest", estimators="auto", target_years="2015-2019").tables["scores"]
    rows = rows.filter(pl.format("{} {}", "sex", "site").is_in(common))
    auto, baseline = (rows.filter(estimator=name).mean().row(0, named=True) for name in ("auto", "baseline"))
    assert (len(common), baseline["error"]) == (65, approx(11.7, abs=0.05))
    assert auto["error"] < baseline["error"]
    assert auto["error"] == approx(10.05, abs=0.01)  # as the manual states
    assert 90 <= auto["coverage"] <= 99
    data = "Scotland, sex-sites with 40 cases and 20 deaths a year, 2015-2019"
    note(data, auto, baseline, len(common) * 5)


@pytest.mark.long
def test_auto_for_nordic_melanoma(shared, work):
    for kind, name in (("cases", "incidence"), ("deaths", "deaths"), ("population", "population")):
        work.load(kind, shared / "data" / "nordcan-melanoma" / f"{name}.csv")
    scores = overall(work, by="region,sex", estimators="auto", target_years="2005-2019")
    assert (scores["auto"]["forecasts"], scores["baseline"]["error"]) == (150, approx(24.9, abs=0.05))
    assert scores["auto"]["error"] <= 0.85 * scores["baseline"]["error"]
    assert scores["auto"]["coverage"] == approx(87, abs=1)  # as the manual states
    shortfall = "The limits are too narrow. It damps this steady rise too much"
    note("Melanoma in five Nordic countries, 2005-2019", scores["auto"], scores["baseline"], 150, shortfall)


@pytest.mark.long
def test_england_with_a_third_of_the_areas_hidden(shared, work):
    for kind in ("cases", "deaths"):
        work.load(kind, shared / "data" / "england-lung-areas" / "lung_male.csv", preset=ENGLAND)
    scores = overall(
        work, design="leave-out", folds=3, estimators="auto,c3", target_years="2015-2019", by="none", replicates=1000
    )
    for name in ("auto", "c3"):
        assert scores[name]["forecasts"] == 106 * 5
        assert 90 <= scores[name]["coverage"] <= 99
        assert scores[name]["error"] < scores["baseline"]["error"]
        note("England, lung in men, a third of 106 areas hidden, 2015-2019", scores[name], scores["baseline"], 106 * 5)


def test_the_hierarchical_fit_against_jags():
    cells, jags = (pl.read_csv(Path(__file__).with_name(name)) for name in ("jags_cells.csv", "jags.csv"))
    area, time, age, deaths, cases = cells.to_numpy().T
    design = np.column_stack([time[:, None] ** [0, 1, 2], np.maximum(age[:, None] - [55, 70, 80, 85], 0)])
    draws = np.column_stack(
        hierarchy.fit(design, area.astype(int) - 1, cases, deaths).draws(50_000, np.random.default_rng(1))
    )
    ours, theirs = (means / jags["sd"].to_numpy() for means in (draws.mean(axis=0), jags["mean"].to_numpy()))
    JAGS.agrees("rim", "Its posterior means, in standard deviations", ours, theirs, abs=0.15)
    JAGS.agrees(
        "rim",
        "Posterior standard deviations of the hierarchical model",
        draws.std(axis=0),
        jags["sd"].to_numpy(),
        rel=0.15,
    )


def test_smoothing_of_redondo_s_counts(shared):
    counts = pl.read_csv(shared / "reference/redondo-2019/backtest_counts.csv").filter(
        sex="male", site="colon", scenario="C1"
    )
    series, alpha = counts["observed"].to_numpy() * 1.0, np.array([0.3])
    level, se, _ = smoothing.smooth(series, alpha, 5, is_linear=False)
    assert level + 1.959964 * se * [0, -1, 1] == approx([214.8012, 161.3774, 268.2250], abs=1e-4)
    assert smoothing.least_squares_alpha(series, is_linear=False) == approx(0.576, abs=0.001)
    assert smoothing.smooth(series, alpha, 5, is_linear=True)[0] == approx(269.473, abs=0.001)
