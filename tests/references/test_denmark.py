"""Testis cancer in Denmark against R: epitools for the rates, lm and glm for the trends."""

import polars as pl
import pytest

from evidence import Source
from helpers import Workspace

R = Source("R's epitools, lm and glm, on Danish testis cancer")


@pytest.fixture(scope="module")
def data(shared):
    return shared / "data" / "r-denmark-testis"


@pytest.fixture(scope="module")
def denmark(data, tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("denmark"))
    work.command("load", "cases", data / "cases.csv")
    work.command("load", "population", data / "population.csv")
    return work


def test_rates_and_limits(denmark, data):
    expected = pl.read_csv(data / "expected-rates.csv")
    rates = denmark.csv("rates", "--by", "year")
    tiwari = denmark.csv("rates", "--by", "year", "--interval", "tiwari")
    rates = rates.with_columns(asr_upper_tiwari=tiwari["asr_upper"])
    for name in expected.columns:
        R.agrees(
            "rates", "Counts, rates, gamma and Tiwari limits", rates[name].to_list(), expected[name].to_list(), rel=1e-6
        )


@pytest.mark.parametrize(("model", "quantile"), [("ols", "t"), ("wls", "t"), ("sart", "z"), ("poisson", "z")])
def test_annual_change(denmark, data, model, quantile):
    expected = pl.read_csv(data / "expected-eapc.csv").filter(model=model).drop("model")
    trend = denmark.csv("eapc", "--years", "1977-1996", "--model", model, "--quantile", quantile)
    R.agrees(
        "eapc", "The four models, with limits and p", trend.select(expected.columns).row(0), expected.row(0), rel=1e-4
    )


def test_standardised_ratio(denmark, data):
    expected = pl.read_csv(data / "expected-simr.csv")
    ratio = denmark.csv("simr", "--years", "1992-1996", "--reference-years", "1987-1991")
    R.agrees("simr", "The ratio and its limits", ratio.select(expected.columns).row(0), expected.row(0), rel=1e-6)
