"""`projection`, from a store."""

import polars as pl
import pytest
from pytest import approx

from helpers import column, grid, refused
from oncoreg import decode_notes


def test_p1_and_p2_through_the_command(store):
    # The method sheet's worked examples.
    table = store.csv("projection", "--target-years", "2009", "--by", "site")
    assert table.columns[:5] == ["site", "year", "predicted", "lower", "upper"]
    colon = table.filter(site="Colon").row(0, named=True)
    assert (colon["predicted"], colon["model"]) == (approx(385.78, abs=0.01), "negbin-drift")
    assert (colon["lower"], colon["upper"]) == approx((154.8, 616.7), abs=0.1)
    assert column(table, "model", "site")["Lung"] == "poisson-slopes"


@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, [0, 3.90, 50.60, 273.32]), ({"zeroing": "sart", "round_cells": True}, [0, 4, 0, 273])],
)
def test_p1_by_age(store, options, expected):
    analysis = store.analyse("projection", target_years=2009, sites="Lung", by="sex,site,year,age", **options)
    assert analysis.table["predicted"].to_list() == approx(expected, abs=0.01)
    assert analysis.tables["models"]["selection"].to_list() == ["Minimum AIC"]
    assert analysis.tables["candidates"].height == 4
    assert analysis.text("sart").splitlines()[1] == "1;1;2009;Lung;0.0;100000"


def test_projected_rates_by_hand(store):
    row = store.one("projection", target_years=2005, sites="Liver")
    rates = [32, 64, 96, 128]
    assert (row["predicted"], row["crude"], row["truncated"]) == approx((320, 80, 64))
    assert row["asr"] == approx(sum(w * r for w, r in zip((0.62, 0.31, 0.05, 0.02), rates, strict=True)))  # Segi
    assert row["cumulative_rate"] == approx((35 * 32 + 30 * 64 + 10 * 96) / 1000)
    assert "over 3 times" in row["note"]


def test_years_without_a_population_keep_their_rows(store):
    assert store.run("projection", sites="Liver", by="none")["year"].to_list() == [2005, 2009]
    table = store.run("projection", sites="Liver", by="none", target_years="2005-2009")
    assert table["year"].to_list() == [2005, 2006, 2007, 2008, 2009]
    assert table["predicted"].to_list() == approx([320, None, None, None, 5120])
    assert table["asr"].null_count() == 3
    assert "no population" in table["note"][1]


def test_another_area_gets_the_same_rates(store):
    options = {"sites": "Liver", "target_regions": "A,B", "target_years": 2005}
    table = store.run("projection", by="region", totals="region", **options)
    assert column(table, "predicted", "region") == approx({"A": 320, "B": 160, "All regions": 480})
    assert store.one("projection", **options)["predicted"] == approx(480)
    by_year = store.run("projection", sites="Liver", target_regions="B", by="none")
    assert by_year["predicted"].to_list() == approx([5, 10, 20, 40, 80])


def test_the_base_years_are_chosen(store):
    row = store.one("projection", sites="Colon", years=2001, target_years=2005, model="naive")
    assert row["predicted"] == approx(35 + 41 + 110)
    assert (row["upper"] - row["predicted"]) == approx(1.959964 * (2 * 186) ** 0.5)  # two Poisson counts
    row = store.one("projection", sites="Colon", years="2000-2001", target_years=2005)
    assert row["predicted"] is None
    assert "at least 3 years" in row["note"]


def test_another_method_takes_the_projection_as_its_source(store):
    projected = store.analyse("projection", target_years=2009, target_regions="B")
    rates = store.analyse("rates", source=projected)
    for in_projection, in_rates in (
        ("predicted", "count"),
        *((name, name) for name in ("asr", "truncated", "cumulative_rate")),
    ):
        expected = column(projected.table.drop_nulls(in_projection), in_projection, "site")
        assert column(rates.table, in_rates, "site") == approx(expected)
    assert "missing from any total: male, Pancreas" in " ".join(rates.notes)
    assert "estimates from the analysis 'projection'" in " ".join(rates.notes)


def test_ages_that_were_not_projected_are_not_zero(store):
    projected = store.analyse("projection", target_years=2005, sites="Liver", ages="35+")
    assert projected.table["cumulative_rate"][0] is None
    row = store.one("rates", source=projected)
    assert (row["count"], row["asr"]) == (None, None)
    assert "for ages 35+ only" in row["note"]
    assert store.one("rates", source=projected, ages="35+")["count"] == approx(288)


def test_a_site_without_events_costs_its_own_row(store):
    for method, options in (("projection", {"target_years": 2005}), ("projection-backtest", {"hold_out_years": 1})):
        table = store.run(method, sites="Pancreas,Liver", by="site", **options).unique("site", keep="first")
        assert column(table, "note", "site")["Pancreas"] == "Males only. No events"
        assert column(table, "predicted", "site")["Liver"] > 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target_years": 2030}, "no population for 2030, only for 2000-2005, 2009"),
        ({"target_regions": "C"}, "no region 'C'"),
        ({"periods": "2000-2001"}, "one base"),
        ({"project_from": 30}, "below fit_from"),
        ({"model": "naive", "rising": "linear"}, "for the log-linear models"),
    ],
)
def test_mistakes(store, options, words):
    with refused(words):
        store.run("projection", **options)


def test_unknown_ages_raise_the_projection_and_a_coarser_target_is_met(work):
    cases = grid(sex=["male"], site=["C34"], year=range(2000, 2003), age=["0-49", "50-69", "70+", "unknown"])
    work.load("cases", cases.with_columns(count=pl.Series([10, 20, 50, 20] * 3)))
    work.people(1000, range(2000, 2003), ages=[0, 50, 70])
    work.load("population", "sex,year,age,population\nmale,2005,0,1000\nmale,2005,50,4000")
    analysis = work.analyse("projection")
    assert analysis.table["predicted"].to_list() == approx([1.25 * (10 + 2 * 70)])
    assert "changes the ASR: 50+." in " ".join(analysis.notes)


def test_a_site_that_the_data_do_not_cover_is_named(store):
    assert "regions: Stomach." in " ".join(store.analyse("projection", sites="Stomach,Liver").notes)


def test_riskdiff_compares_a_projection_with_what_was_observed(store):
    projected = store.analyse("projection", target_years=2005, sites="Liver")
    row = store.one("riskdiff", source=projected, reference_source="cases", reference_years=2004, sites="Liver")
    assert (row["change"], row["risk"], row["size"]) == approx((160, 160, 0), abs=1e-4)


def test_notes_have_codes_and_cautions_go_on_with_the_estimates(store):
    result = store.analyse("projection", target_years="2005-2006", sites="Liver", by="sex").result
    table = result.tables[0]
    with_people, without_people = (table.notes_behind(text) for text in table.rows["note"])
    assert [(note.code, note.weight) for note in with_people] == [("steep-rise", "caution")]
    assert (without_people[-1].code, without_people[-1].weight) == ("no-target-population", "reason")
    assert {note.code for cell in result.estimates["row_notes"] for note in decode_notes(cell)} == {"steep-rise"}
