"""`rim` and its back-tests on made-up registries."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from helpers import FIVE_YEAR_GROUPS, Workspace, column, grid, refused
from oncoreg_methods.rim.options import ESTIMATORS

YEARS = range(1995, 2021)
CELLS = grid(region="ABC", sex=["female"], site=["C34", "C54", "C55"], year=YEARS, age=FIVE_YEAR_GROUPS)
# Region C has no registry, and three times the rates. There are three cases for each death, and 153 x 4 deaths a year.
DEATHS = pl.col("age") / 5 * 4 * pl.when(region="C").then(3).otherwise(1)


def loaded(folder, cases, deaths):
    work = Workspace(folder)
    work.load("cases", cases.filter(pl.col("region") != "C", pl.col("year") <= 2015))
    work.load("deaths", deaths.filter(pl.col("year") <= 2017))
    work.people(100_000, YEARS, ["female"], regions="ABC")
    return work


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return loaded(
        tmp_path_factory.mktemp("rim"), CELLS.with_columns(count=3 * DEATHS), CELLS.with_columns(count=DEATHS)
    )


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_steady_registry_stays_as_it_is(store, estimator):
    row = store.one("rim", sites="Lung", regions="A", estimator=estimator, target_years=2020, point="plug-in")
    assert row["predicted"] == approx(3 * 612, rel=0.002)
    assert row["lower"] <= row["predicted"] <= row["upper"] + 1e-6
    assert (row["asr"] is None) == (estimator in ("smoothing", "brown"))


@pytest.mark.parametrize("variant", ["full", "linear-year", "no-year", "no-age", "no-area"])
def test_an_area_without_a_registry(store, variant):
    options = {"sites": "Lung", "by": "region", "totals": "region", "target_regions": "all", "point": "plug-in"}
    table = store.run("rim", estimator="c3", variant=variant, **options)
    assert column(table, "predicted", "region") == approx(
        {"A": 1836, "B": 1836, "C": 5508, "All regions": 9180}, rel=1e-4
    )
    widths = ((table["upper"] - table["lower"]) / table["predicted"]).to_list()
    assert (widths[2] > 2 * widths[0]) == (variant != "no-area")


def test_auto_follows_an_area_s_deaths_as_far_as_the_cancer_kills(store):
    # A and B are alike, and say nothing of the slope, which stays at a death for three cases.
    row = store.one("rim", sites="Lung", target_regions="C")
    assert row["predicted"] == approx(1836 * 3 ** (1 / 3), rel=0.02)


def test_totals_add_the_draws_and_estimates_are_a_source(store):
    analysis = store.analyse("rim", by="site", totals="site", estimator="c1", target_years=2017)
    *parts, total = analysis.table.to_dicts()
    assert (total["predicted"], total["asr"]) == approx(
        [sum(own[name] for own in parts) for name in ("predicted", "asr")]
    )
    assert total["upper"] - total["lower"] == approx(3**0.5 * (parts[0]["upper"] - parts[0]["lower"]), rel=0.15)
    rates = store.one("rates", source=analysis)
    assert (rates["count"], rates["asr"]) == approx((total["predicted"], total["asr"]))


def test_estimates_are_a_target_for_prevalence(store, work):
    work.db.write_bytes(store.db.read_bytes())
    work.load("table", "age,lambda\n0,1e-12", name="immortal")
    estimated = work.analyse("rim", sites="Lung", estimator="baseline", target_years="2016-2018")
    row = work.one(
        "prevalence-simulation", source=estimated, parameters="immortal", simulator="exponential", index_date=2018
    )
    assert row["expected"] == approx(5 * 2 * 1836)


def test_deaths_are_redistributed_and_apportioned(store, work):
    options = {
        "sites": "C54",
        "by": "site",
        "regions": "A",
        "estimator": "c1",
        "target_years": 2017,
        "point": "plug-in",
    }
    row = store.one("rim", redistribute="C55=C54,C34", **options)
    assert (row["deaths"], row["predicted"]) == approx((612 * 1.5, 1836))
    work.db.write_bytes(store.db.read_bytes())
    work.load("cases", CELLS.filter(region="A").with_columns(region=pl.lit("Isle"), count=DEATHS))
    work.people(10_000, YEARS, ["female"], regions=["Isle"])
    row = work.one("rim", part_of="Isle=C", **options | {"regions": "Isle"})
    assert (row["deaths"], row["predicted"]) == approx((183.6, 612))


def test_no_estimator_sees_the_later_years(tmp_path):
    random = np.random.default_rng(1)
    cells = CELLS.filter(site="C34")
    cases, deaths = (cells.with_columns(count=random.poisson(cells.select(DEATHS * own).to_series())) for own in (3, 1))
    later = [
        pl.when(pl.col("year") > last).then(pl.col("count") * 2 + 1).otherwise("count").alias("count")
        for last in (2010, 2012)
    ]
    tables = []
    for name, changes in (("same", [[], []]), ("altered", later)):
        (tmp_path / name).mkdir()
        work = loaded(tmp_path / name, cases.with_columns(changes[0]), deaths.with_columns(changes[1]))
        tables.append(work.run("rim-backtest", estimators=ESTIMATORS, target_years=2015))
    assert tables[0]["predicted"].count() == len(ESTIMATORS)
    assert tables[0].drop("observed").equals(tables[1].drop("observed"))
    assert tables[1]["observed"][0] > 2 * tables[0]["observed"][0]


def test_the_hold_out_and_an_expert_s_choice(work):
    cells = CELLS.filter(site="C34")
    rising = cells.with_columns(count=(3 * DEATHS * 1.04 ** (pl.col("year") - 1995)).round())
    work = loaded(work.folder, rising, cells.with_columns(count=DEATHS))
    options = {
        "design": "hold-out",
        "estimators": "c1,linear",
        "override": "Lung=c1",
        "reason": "The rise was a backlog",
    }
    for score in ("deviance", "thesis"):
        tables = work.analyse("rim-backtest", score=score, **options).tables
        assert column(tables["wins"], "wins", "estimator") == {"c1": 0, "linear": 100, "baseline": 0}
    assert tables["wins"]["acceptable"].to_list() == ["no", "yes", "no"]
    assert tables["best"].select("estimator", "lowest", "reason").row(0) == ("c1", "linear", "The rise was a backlog")
    assert work.one("rim", by="site", override="Lung=c1", reason="A backlog", target_years=2016)["estimator"] == "c1"


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("rim", {"override": "Lung=c1"}, "Give --reason"),
        ("rim", {"override": "Lungs=c1", "reason": "?"}, "Did you mean 'Lung'"),
        ("rim", {"by": "stage"}, "Deaths have no covariates"),
        ("rim-backtest", {"target_years": 2016}, "cover 1995-2015"),
        ("rim-backtest", {"design": "leave-out", "regions": "A"}, "at least two regions"),
    ],
)
def test_mistakes(store, method, options, message):
    with refused(message):
        store.run(method, **options)


def test_a_year_without_deaths_or_people_keeps_its_row(store):
    row = store.one("rim", sites="Lung", target_years=2022)
    assert (row["predicted"], "no population" in row["note"]) == (None, True)
