"""Expected values are worked by hand from Segi's weights."""

import math

import pytest
from pytest import approx

from helpers import Workspace, column, refused


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """1,000 men in each age group and year. Lung: 1 case at 10, 4 at 50 and 2 at 77 in 2000; 8 at 50 in 2001."""
    work = Workspace(tmp_path_factory.mktemp("rates"))
    work.people(1000, years=[2000, 2001])
    cases = (
        "year,age,site,count\n2000,10-14,C34,1\n2000,50-54,C34,4\n2000,75-79,C34,2\n2001,50-54,C34,8\n2000,50-54,C16,3"
    )
    work.load("cases", cases, set={"sex": "male"})
    return work


def test_normal_limits(small):
    row = small.one(sites="C34", years=2000, interval="normal", confidence=0.9)
    se = math.sqrt(9**2 * 1 + 5**2 * 4 + 1**2 * 2)
    assert (row["asr"], row["asr_se"], row["asr_upper"]) == approx((31, se, 31 + 1.644854 * se))


def test_truncated_and_cumulative_rates_ignore_ages(small):
    row = small.one(sites="C34", years=2000, ages="75+")
    assert (row["count"], row["asr"]) == approx((2, 200 * 1 / 2))
    assert (row["truncated"], row["cumulative_rate"]) == approx((400 * 5 / 31, 2.5))
    assert row["cumulative_risk"] == approx(100 * (1 - math.exp(-0.025)))


def test_further_ranges_of_ages(small):
    analysis = small.analyse(by="none", sites="C34", years=2000, truncation="35-64,0-14", cumulation="0-74,0-79")
    ranges = analysis.tables["age_ranges"]
    assert column(ranges, "truncated", "age")["0-14"] == approx(100 * 9 / 31)
    assert column(ranges, "cumulative_rate", "age")["0-79"] == approx(3.5)


def test_an_open_cumulation_is_refused(small):
    with refused("needs a last age"):
        small.run(cumulation="0+")


def test_shares_of_another_denominator_or_none(small):
    assert small.run(years=2000)["share"].to_list() == approx([30, 70])
    assert small.run(years=2000, sites="C34")["share"].to_list() == approx([70])
    assert small.run(years=2000, denominator="Lung")["share"].to_list() == [None, 100]
    assert small.run(years=2000, no_share="Lung")["share"].to_list() == [approx(30), None]


def test_age_specific_rates_have_exact_limits(small):
    row = small.analyse(sites="C34", years=2000).tables["age_specific"].filter(age="10-14")
    # R: poisson.test(1)$conf.int is 0.02531781 to 5.571643.
    assert row.select("rate", "rate_lower", "rate_upper").row(0) == approx((100, 2.531781, 557.1643))


def test_the_ratio_of_two_years(small):
    ratios = small.analyse(sites="C34", by="year", ratio_to="year=first").tables["ratios"]
    assert ratios.select("year", "ratio").rows() == [(2001, approx(40 / 31))]
    with refused("no year '1999'"):
        small.run(by="year", ratio_to="year=1999")
