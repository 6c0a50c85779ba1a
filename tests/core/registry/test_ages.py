"""Expected rates are worked by hand from Segi's weights, which are per 100."""

import polars as pl
import pytest
from pytest import approx

from helpers import FIVE_YEAR_GROUPS, column, grid

MEN_LUNG = {"sex": "male", "site": "C34", "year": 2000}


def test_the_last_group_with_people_is_open_in_each_region(work):
    people = grid(region=["A", "B"], age=FIVE_YEAR_GROUPS)
    empty = (pl.col("region") == "A") & (pl.col("age") > 75)
    work.load(
        "population",
        people.with_columns(population=pl.when(empty).then(0).otherwise(1000)),
        set={"sex": 1, "year": 2000},
    )
    work.load("cases", "region,age\nA,93\nB,93", set=MEN_LUNG)
    assert column(work.run(by="region"), "asr", "region") == approx({"A": 1 + 0.5 + 0.5, "B": 0.5})


@pytest.mark.parametrize(("standard", "asr"), [("europe2013", 100 * 0.01), ("segi", 50 * 0.005)])
def test_groups_are_refined_where_the_standard_allows(work, standard, asr):
    work.people(1000, ages=range(0, 95, 5))
    work.load("cases", "age\n93", set=MEN_LUNG)
    assert work.one(standard=standard)["asr"] == approx(asr)


def test_infants_are_a_group_for_us2000(work):
    work.people(1000, ages=[0, 1, *range(5, 90, 5)])
    work.load("cases", "age\n0", set=MEN_LUNG)
    assert work.one(standard="us2000")["asr"] == approx(100 * 0.013818)


@pytest.mark.parametrize(
    ("counts", "asr"),
    [
        ({0: 0, 15: 0, 45: 4, 65: 0}, 19),  # broad groups, zeros written: 45-64 weighs 19, and has 4,000 people
        ({0: 3, 15: 6, 45: 4, 65: 5}, 31 + 43 + 19 + 7),  # the same, with no zero to show it
        ({0: 1, 30: 1, 50: 1, 65: 1, 80: 1}, 12 + 6 + 5 + 3 + 0.5),  # five-year groups, zeros left out
        ({40: 1, 47: 1}, 6 + 6),  # single years
    ],
)
def test_a_bare_age_in_counts_is_a_lower_bound(work, counts, asr):
    work.people(1000)
    work.load("cases", pl.DataFrame({"age": list(counts), "count": list(counts.values())}), set=MEN_LUNG)
    assert work.one()["asr"] == approx(asr)


def test_a_missing_row_of_the_population_gives_no_rate_where_it_matters(work):
    people = grid(year=[2000, 2001], age=FIVE_YEAR_GROUPS).filter((pl.col("year") == 2000) | (pl.col("age") != 10))
    work.load("population", people, set={"sex": 1, "population": 1000})
    work.load("cases", "age,year\n50,2000\n50,2001", set={"sex": 1, "site": "C34"})
    whole, holed = work.run(by="year").to_dicts()
    assert (whole["asr"], holed["asr"], holed["crude"]) == (approx(5), None, None)
    assert "No population at ages 10-14" in holed["note"]
    assert holed["truncated"] == approx(100 * 5 / 31)
    assert work.one()["crude"] is None


def test_cases_older_than_a_closed_population_get_no_rate(work):
    work.people(1000, ages=["0-4", "5-9", "10-14"])
    work.load("cases", "age\n3\n50", set=MEN_LUNG)
    assert (work.one()["count"], work.one()["crude"]) == (2, None)
    assert work.one(ages="0-14")["asr"] == approx(100 * 12 / 31)


def test_a_group_is_never_split(work):
    work.people(1000, ages=[0, 15, 45, 65])
    work.load("cases", "age\n30", set=MEN_LUNG)
    assert work.one()["asr"] == approx(43)  # 9 + 8 + 8 + 6 + 6 + 6
    assert (work.one()["truncated"], work.one()["cumulative_rate"]) == (None, None)
    row = work.one(ages="25+")
    assert (row["count"], row["asr"]) == (None, None)
    assert "15-44" in row["note"]


def test_ages_inside_a_group_of_the_standard_give_a_crude_rate_only(work):
    work.people(100, ages=range(100))
    work.load("cases", "age\n17\n18", set=MEN_LUNG)
    row = work.one(ages="18+")
    assert (row["count"], row["person_years"], row["asr"]) == (1, 8200, None)
    assert "no weight for ages 18-19" in row["note"]


def test_age_groups_coarsen_the_rate_but_not_the_cumulative_rate(work):
    work.people(1000)
    work.load("cases", "age\n50", set=MEN_LUNG)
    row = work.one(age_groups="0,15,45,65")
    assert (row["asr"], row["cumulative_rate"]) == approx((19 * 0.25, 0.5))


def test_broad_age_strata_are_standardised_inside(work):
    work.people(1000)
    work.load("cases", "age\n50", set=MEN_LUNG)
    rows = work.run(by="age", age_groups="0,45,65")
    assert rows["age"].to_list() == ["0-44", "45-64", "65+"]
    assert rows.select("crude", "asr").row(1) == approx((25, 100 * 5 / 19))


def test_without_ages_there_is_no_standardised_rate(work):
    work.people(1000, ages=["all"])
    work.load("cases", "age\n50", set=MEN_LUNG)
    row = work.one()
    assert (row["crude"], row["asr"]) == (100, None)
    assert "no ages" in row["note"]


def test_nobody_in_an_age_group(work):
    people = grid(age=FIVE_YEAR_GROUPS).with_columns(population=pl.when(pl.col("age") == 20).then(0).otherwise(1000))
    work.load("population", people, set={"sex": 1, "year": 2000})
    work.load("cases", "age,site\n50,C34\n22,C62", set={"sex": 1, "year": 2000})
    lung, testis = work.run().to_dicts()
    assert lung["asr"] == approx(5)
    assert (testis["crude"], testis["asr"]) == (approx(1e5 / 17_000), None)
    assert "no population at ages 20-24" in testis["note"]
