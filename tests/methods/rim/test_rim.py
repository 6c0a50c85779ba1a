"""`rim` on made-up registries."""

import json

import polars as pl
import pytest
from pytest import approx

from helpers import column, refused
from oncoreg_methods.rim.common.options import ESTIMATORS
from steady_registries import CELLS, DEATHS, YEARS, loaded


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
        [sum(part[name] for part in parts) for name in ("predicted", "asr")]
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


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"override": "Lung=c1"}, "Give --reason"),
        ({"override": "Lungs=c1", "reason": "?"}, "Did you mean 'Lung'"),
        ({"by": "stage"}, "deaths cannot be split by 'stage'"),
    ],
)
def test_mistakes(store, options, words):
    with refused(words):
        store.run("rim", **options)


def test_a_year_without_deaths_or_people_keeps_its_row(store):
    row = store.one("rim", sites="Lung", target_years=2022)
    assert (row["predicted"], "no population" in row["note"]) == (None, True)


@pytest.mark.parametrize("targets", ["West,C", "West,East", "West,A,East", "Land", "Land,A"])
def test_parents_among_the_targets_count_once(store, work, targets):
    work.db.write_bytes(store.db.read_bytes())
    parents = {"A": "West", "B": "West", "C": "East", "West": "Land", "East": "Land"}
    features = [
        {"properties": {"region": inner, "parent": outer}, "geometry": None} for inner, outer in parents.items()
    ]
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
    assert "2000–2010" in pooled.result.scope
    assert ["not the sum" in (note or "") for note in apart.table["note"]] == [False, False, True]
    cautions = [" ".join(store.analyse("rates", source=source, by="region").notes) for source in (pooled, apart)]
    assert ["do not compare" in text for text in cautions] == [True, False]


def test_a_late_registry_and_a_site_without_recent_cases(work):
    gone = (pl.col("site") == "C55") & (pl.col("year") > 2005)
    cases = CELLS.filter((pl.col("region") == "A") | (pl.col("year") > 2005))
    cases = cases.with_columns(count=pl.when(gone).then(0).otherwise(3 * DEATHS))
    work = loaded(work.folder, cases, CELLS.with_columns(count=DEATHS))
    early = work.run("rim", sites="Lung", by="region", target_years=2003)
    assert column(early, "predicted", "region") == approx({"A": 1836, "B": 1836}, rel=0.02)
    *_, none, total = work.run("rim", by="site", totals="site", target_years=2016).to_dicts()
    assert (none["predicted"], total["predicted"]) == approx((0, 4 * 1836), rel=0.002)


def test_smoothing_says_which_rates_it_lacks(store):
    table = store.analyse("rim", sites="Lung", estimator="smoothing", target_years=2016).result.tables[0]
    (note,) = table.notes_behind(table.rows["note"].item())
    assert (note.code, note.concerns("asr"), note.concerns("predicted")) == ("estimate-has-no-ages", True, False)


def test_estimates_come_in_a_fixed_order(store):
    estimates = store.analyse("rim", by="region,site", estimator="baseline").result.estimates
    assert estimates.equals(estimates.sort("region", "sex", "site", "year", "age_from"))
