"""Expected values are from R, or from series that grow at a known rate."""

import polars as pl
import pytest
from pytest import approx

from helpers import Workspace, column, refused

MODELS = ["sart", "ols", "wls", "poisson"]


def load_rates(work, rates, years=None):
    """One age group of a million, so that a count is ten times the rate."""
    years = years or range(2000, 2000 + len(rates))
    work.people(1_000_000, years=years, ages=["50-54"])
    counts = pl.DataFrame({"year": years, "count": [round(10 * rate) for rate in rates]})
    work.load("cases", counts, set={"sex": "male", "age": "50-54", "site": "C34"})


@pytest.fixture(scope="module")
def uneven(tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("eapc"))
    load_rates(work, [10, 12, 11, 15, 14])
    return work


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, (9.170, -2.058, 21.684)),
        ({"quantile": "z"}, (9.170, 2.111, 16.715)),
        ({"model": "ols"}, (9.375, -1.381, 21.303)),
    ],
)
def test_against_r_and_scipy(uneven, options, expected):
    # R: glm(rate ~ t, gaussian("log")) and lm(log(rate) ~ t).
    row = uneven.one("eapc", **options)
    assert (row["eapc"], row["lower"], row["upper"]) == approx(expected, abs=1e-3)


def test_the_log_link_takes_a_year_of_zero(work):
    load_rates(work, [0.2, 0, 0.1, 0.3, 0.1])
    row = work.one("eapc")
    assert row["eapc"] == approx(7.788, abs=1e-3)  # R: the same glm, started at log(mean) and 0
    assert "no events" in row["note"]


@pytest.mark.parametrize(
    ("rates", "words"), [([0, 0, 0], "No events"), ([1, 2], "at least 3 years"), ([0, 0, 0, 4], "no finite trend")]
)
def test_a_series_without_a_trend_keeps_its_row(work, rates, words):
    load_rates(work, rates)
    for model in MODELS:
        row = work.one("eapc", model=model)
        assert (row["count"], row["eapc"]) == (10 * sum(rates), None), model
        assert words in row["note"], model


def test_doubling_every_five_years_from_periods(work):
    load_rates(work, [10, 20, 40], years=["1990-1994", "1995-1999", "2000-2004"])
    for model in MODELS:
        analysis = work.analyse("eapc", model=model)
        assert analysis.table["eapc"][0] == approx(100 * (2**0.2 - 1)), model
        assert analysis.tables["series"]["fitted"].to_list() == approx([10, 20, 40]), model


def test_a_flat_series(work):
    load_rates(work, [5, 5, 5, 5])
    for model in ("sart", "ols"):
        row = work.one("eapc", model=model)
        assert (row["eapc"], row["lower"], row["upper"], row["p"]) == approx((0, 0, 0, 1), abs=1e-9), model


def test_periods_are_compared_and_a_year_can_be_left_out(work):
    load_rates(work, [10, 20, 40, 80, 3, 20, 10])
    rows = work.run("eapc", periods="2000-2002,2003-2006", exclude_years=2004)
    assert column(rows, "eapc", "year") == approx({"2000-2002": 100, "2003-2006": -50})
    assert rows["asr"].to_list() == approx([70 / 3, 110 / 3])
    with refused("--periods"):
        work.run("eapc", by="year")


def test_a_year_without_population_is_left_out_with_a_note(work):
    load_rates(work, [10, 20, 40])
    work.load("cases", "year,count\n2003,1", set={"sex": "male", "age": "50-54", "site": "C34"})
    row = work.one("eapc")
    assert row["eapc"] == approx(100)
    assert "leaves out 2003" in row["note"]


def test_without_ages_the_trend_is_of_the_crude_rate(work):
    work.people(1000, years=[2000, 2001, 2002], ages=["all"])
    work.load("cases", "year,count\n2000,1\n2001,2\n2002,4", set={"sex": "male", "age": "all", "site": "C34"})
    analysis = work.analyse("eapc")
    assert analysis.table.select("eapc", "asr").row(0) == (approx(100), None)
    assert "crude rate" in analysis.notes[1]
