"""Expected counts are worked by hand."""

import math

import pytest
from pytest import approx

from helpers import Workspace, column, refused

LUNG = {"sex": "male", "age": "50-54", "site": "C34"}


@pytest.fixture(scope="module")
def areas(tmp_path_factory):
    """The reference's rates are 1, 2, 3 and 4 per 100 in 2000-2003."""
    work = Workspace(tmp_path_factory.mktemp("simr"))
    work.load(
        "population",
        "region,year,population\nA,2002,100\nA,2003,300\n" + "\n".join(f"R,{year},1000" for year in range(2000, 2004)),
        set={"sex": "male", "age": "50-54"},
    )
    work.load("cases", "region,year,count\nA,2002,0\nA,2003,9\nR,2000,10\nR,2001,20\nR,2002,30\nR,2003,40", set=LUNG)
    return work


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 3 + 12),
        ({"pairing": "pooled"}, 400 * 0.035),
        ({"reference_years": "2000-2001"}, 400 * 0.015),
        ({"reference_years": "2000-2001", "pairing": "order"}, 1 + 6),
    ],
)
def test_pairing_of_years(areas, options, expected):
    assert areas.one("simr", regions="A", reference_regions="R", **options)["expected"] == approx(expected)


def test_pairings_that_cannot_be_made(areas):
    for pairing in ("year", "order"):
        with refused(f"--pairing {pairing}"):
            areas.run("simr", regions="A", reference_regions="R", reference_years=2000, pairing=pairing)


@pytest.mark.parametrize(("interval", "limit"), [("exact", -math.log(0.025)), ("sart", -math.log(0.05))])
def test_nothing_observed(areas, interval, limit):
    rows = areas.run("simr", regions="A", reference_regions="R", by="year", interval=interval)
    assert rows.select("ratio", "lower", "upper").row(0) == approx((0, 0, limit / 3))


def test_the_error_of_the_reference(areas):
    row = areas.one("simr", regions="A", reference_regions="R", interval="lognormal")
    variance = 1 / 9 + (0.1**2 * 30 + 0.3**2 * 40) / 15**2
    assert row["upper"] == approx(9 / 15 * math.exp(1.959964 * math.sqrt(variance)))


def test_regions_against_all_together(areas):
    analysis = areas.analyse("simr", by="region")
    assert analysis.table["expected"].sum() == approx(analysis.table["observed"].sum())
    assert any("part of its reference" in note for note in analysis.notes)


def test_each_region_against_its_own_past(areas):
    rows = areas.run("simr", by="region", years=2003, reference_years=2002)
    assert column(rows, "expected", "region") == approx({"A": 0, "R": 30})
    assert rows["ratio"][0] is None
    assert "None expected" in rows["note"][0]


def test_a_reference_is_required(areas):
    with refused("nothing to compare with"):
        areas.run("simr")


def test_pooled_sexes_are_expected_at_their_own_rates(work):
    people = "year,sex,population\n2000,male,1000\n2000,female,1000\n2001,male,3000\n2001,female,1000"
    work.load("population", people, set={"age": "50-54"})
    cases = "year,sex,count\n2000,male,30\n2000,female,10\n2001,male,90\n2001,female,10"
    work.load("cases", cases, set={"age": "50-54", "site": "C34"})
    rows = work.run("simr", years=2001, reference_years=2000, totals="sex")
    assert column(rows, "expected", "sex") == approx({"male": 90, "female": 10, "both": 100})


def test_by_age_and_with_unknown_ages(work):
    work.people(1000, years=[2000, 2001], ages=["50-54", "55-59"])
    cases = "year,age,count\n2000,50-54,2\n2000,55-59,6\n2000,unknown,2\n2001,50-54,4\n2001,55-59,6"
    work.load("cases", cases, set={"sex": "male", "site": "C34"})
    assert work.one("simr", years=2001, reference_years=2000)["ratio"] == approx(1)
    rows = work.run("simr", years=2001, reference_years=2000, by="age")
    assert column(rows, "expected", "age") == approx({"50-54": 2 * 10 / 8, "55-59": 6 * 10 / 8})
    assert work.one("simr", years=2001, reference_years=2000, ages="50-59")["ratio"] == approx(1)
    assert work.one("simr", years=2000, reference_years=2001, ages="50-59")["ratio"] == approx(1)


def test_a_reference_year_of_unknown_ages_alone_costs_nothing(work):
    work.people(1000, years=range(2000, 2003), ages=["50-54"])
    work.load("cases", "year,age,count\n2000,50-54,9\n2001,unknown,1\n2002,50-54,5", set={"sex": 1, "site": "C34"})
    assert work.one("simr", years=2002, reference_years="2000-2001")["expected"] == approx(5)


def test_a_region_outside_both_does_not_widen_the_age_groups(work):
    people = "region,age,population\nA,65-84,900\nA,85+,100\nB,65-84,1000\nB,85+,1000\nC,65+,50"
    work.load("population", people, set={"sex": 1, "year": 2000})
    work.load("cases", "region,age,count\nA,85+,10\nB,85+,100\nC,65+,1", set={"sex": 1, "year": 2000, "site": "C34"})
    assert work.one("simr", regions="A", reference_regions="B")["expected"] == approx(10)


def test_a_region_that_only_one_period_covers_is_named(areas):
    notes = areas.analyse("simr", years=2003, reference_years=2000).notes
    (note,) = [note for note in notes if "Only one of the two periods covers A" in note]
    assert (note.code, note.weight, note.advice) == (
        "regions-differ",
        "caution",
        "Choose the same for both with --regions.",
    )
