"""Melanoma in the Nordic countries against NORDCAN's 820 published results, which have four decimals."""

import polars as pl
import pytest
from pytest import approx

from evidence import Source
from helpers import Workspace

NORDCAN = Source("NORDCAN's results for melanoma")

ROUNDING = 0.0000501


@pytest.fixture(scope="module")
def nordic(shared, tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("nordcan"))
    for kind, name in (("cases", "incidence"), ("deaths", "deaths"), ("population", "population")):
        work.command("load", kind, shared / "data" / "nordcan-melanoma" / f"{name}.csv")
    return work


@pytest.mark.parametrize(("measure", "source"), [("incidence", "cases"), ("mortality", "deaths")])
@pytest.mark.parametrize(("standard", "asr"), [("segi", "asr"), ("europe1976", "asr_e"), ("nordic2000", "asr_n")])
def test_published_results(nordic, shared, measure, source, standard, asr):
    published = pl.read_csv(shared / "data" / "nordcan-melanoma" / "published_rates_age25plus.csv")
    published = published.filter(measure=measure).sort("region", "sex", "year")
    rates = nordic.csv("rates", "--source", source, "--by", "region,sex,year", "--ages", "25+", "--standard", standard)
    assert rates.height == published.height == 410
    assert rates["count"].to_list() == published["total"].to_list()
    assert rates["person_years"].to_list() == approx(published["total_pop"].to_list(), rel=1e-12)
    for ours, theirs in (("crude", "crude_rate"), ("asr", asr), ("cumulative_risk", "cum_risk_74")):
        NORDCAN.agrees(
            "rates",
            "Crude rates, three standards and cumulative risks",
            rates[ours].to_list(),
            published[theirs].to_list(),
            abs=ROUNDING,
        )
