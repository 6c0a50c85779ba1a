"""`rim` and its back-tests on made-up registries."""

import json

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
    assert row["closed_form"] == approx(5 * 2 * 1836)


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
        ("rim", {"by": "stage"}, "deaths cannot be split by 'stage'"),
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


@pytest.mark.parametrize("targets", ["West,C", "West,East", "West,A,East", "Land", "Land,A"])
def test_parents_among_the_targets_count_once(store, work, targets):
    work.db.write_bytes(store.db.read_bytes())
    parents = {"A": "West", "B": "West", "C": "East", "West": "Land", "East": "Land"}
    features = [{"properties": {"region": own, "parent": outer}, "geometry": None} for own, outer in parents.items()]
    work.load("map", work.file(json.dumps({"features": features}), "map.geojson"))
    options = {"sites": "Lung", "estimator": "c3", "point": "plug-in", "target_regions": targets}
    assert work.one("rim", **options)["predicted"] == approx(9180, rel=1e-4)
    analysis = work.analyse("rim", by="region", totals="region", **options)
    assert analysis.table["predicted"][-1] == approx(9180, rel=1e-4)
    assert work.one("rates", source=analysis)["count"] == approx(9180, rel=1e-4)


@pytest.mark.parametrize(("targets", "deaths"), [("Total,A", 5), ("Total", 5), ("all", 5), ("A,C", 4)])
def test_a_stored_total_among_the_targets_counts_once(store, work, targets, deaths):
    work.db.write_bytes(store.db.read_bytes())
    cells = CELLS.filter(pl.col("year") <= 2017, region="A")
    work.load("deaths", cells.with_columns(region=pl.lit("Total"), count=5 * DEATHS))
    assert work.one("rim", sites="Lung", estimator="c3", target_regions=targets)["deaths"] == approx(deaths * 612)


def test_pooled_estimates_say_so(store):
    options = {"sites": "Lung", "years": "2000-2010", "target_years": 2012}
    pooled, apart = store.analyse("rim", **options), store.analyse("rim", by="region", totals="region", **options)
    assert "2000–2010" in pooled._result.scope
    assert ["not the sum" in (note or "") for note in apart.table["note"]] == [False, False, True]
    cautions = [" ".join(store.analyse("rates", source=own, by="region").notes) for own in (pooled, apart)]
    assert ["do not compare" in own for own in cautions] == [True, False]


def test_a_late_registry_and_a_site_without_recent_cases(work):
    gone = (pl.col("site") == "C55") & (pl.col("year") > 2005)
    cases = CELLS.filter((pl.col("region") == "A") | (pl.col("year") > 2005))
    cases = cases.with_columns(count=pl.when(gone).then(0).otherwise(3 * DEATHS))
    work = loaded(work.folder, cases, CELLS.with_columns(count=DEATHS))
    early = work.run("rim", sites="Lung", by="region", target_years=2003)
    assert column(early, "predicted", "region") == approx({"A": 1836, "B": 1836}, rel=0.02)
    *_, none, total = work.run("rim", by="site", totals="site", target_years=2016).to_dicts()
    assert (none["predicted"], total["predicted"]) == approx((0, 4 * 1836), rel=0.002)
