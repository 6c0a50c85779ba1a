"""Populations and life tables by group. Values are by hand."""

from math import exp

import polars as pl
import pytest
from pytest import approx

import oncoreg
from helpers import Workspace, column, grid, refused

PEOPLE = {"Majority": 9000, "Minority": 1000}
CELL = {"sex": "female", "age": "all", "year": 2020}
CASES = "ethnicity,count\nmajority,90\nMINORITY,20\nnot stated,10"


def by_group(sizes, **columns):
    return grid(ethnicity=sizes, **columns).with_columns(population=pl.col("ethnicity").replace_strict(sizes))


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    """At each age 1 in 100 of the majority get it each year and 2 in 100 of the minority. Half as many die."""
    work = Workspace(tmp_path_factory.mktemp("groups"))
    people = by_group(PEOPLE, region="AB", sex=["female"], year=range(2005, 2023), age=range(0, 90, 5))
    work.load("population", people)
    events = people.with_columns(site=pl.lit("C53"), count=pl.col("ethnicity").replace_strict(list(PEOPLE), [90, 20]))
    events = events.drop("population").filter(pl.col("year") <= 2020)
    work.load("cases", events)
    work.load("deaths", events.with_columns(pl.col("count") // 2))
    return work


@pytest.mark.parametrize(
    ("method", "options", "value", "expected"),
    [
        ("rates", {"source": "deaths"}, "asr", [500, 1000]),
        ("eapc", {}, "asr", [1000, 2000]),
        ("simr", {"regions": "A", "reference_regions": "B", "years": 2020}, "expected", [18 * 90, 18 * 20]),
        ("projection", {"target_years": 2022, "model": "naive"}, "crude", [1000, 2000]),
        ("rim", {"target_years": 2022, "estimator": "baseline"}, "crude", [1000, 2000]),
        ("population", {"years": 2020}, "population", [36 * 9000, 36 * 1000]),
        ("quality", {}, "mortality_ratio", [0.5, 0.5]),
    ],
)
def test_each_group_has_its_own_people_in_every_method(steady, method, options, value, expected):
    assert steady.run(method, by="ethnicity", **options)[value].to_list() == approx(expected, rel=0.01)
    assert steady.one(method, where="ethnicity=Minority", **options)[value] == approx(expected[1], rel=0.01)


def test_a_later_analysis_keeps_the_group_and_the_cautions(steady):
    future = steady.analyse("projection", by="none", where="ethnicity=Minority", model="naive", years="2019-2020")
    row = steady.one(source=future)
    assert row["crude"] == approx(2000)
    assert "The counts are estimates" in row["note"]


def test_those_of_unknown_group_count_in_the_total_and_spellings_are_one(work):
    work.load("population", by_group(PEOPLE | {"Other": 2000}), set=CELL)
    work.load("cases", CASES, set=CELL | {"site": "C53"})
    table = work.run(by="ethnicity")
    assert column(table, "crude", "ethnicity") == approx(
        {"Majority": 1000, "Minority": 2000, "Other": 0, "unknown": None}
    )
    assert "Too low, since those of unknown ethnicity" in table["note"][0]
    assert work.one()["crude"] == approx(1000)
    assert work.one(where="ethnicity=Minority,Other")["crude"] == approx(20 / 3000 * 100_000)


def test_a_group_that_the_population_lacks_has_no_rate_and_is_a_finding(work):
    work.load("population", by_group({"Majority": 9000, "Minorty": 1000}), set=CELL)
    work.load("cases", CASES, set=CELL | {"site": "C53"})
    assert column(work.run(by="ethnicity"), "crude", "ethnicity")["MINORITY"] is None
    assert oncoreg.check(db=work.db).filter(code="no-population-group")["value"].to_list() == ["MINORITY"]


def test_a_year_that_lacks_a_group_is_missing_and_not_zero(work):
    people = by_group(PEOPLE, year=[2019, 2020]).filter((pl.col("year") == 2020) | (pl.col("ethnicity") == "Majority"))
    work.load("population", people, set={"sex": "female", "age": "all"})
    work.load(
        "cases", grid(ethnicity=PEOPLE, year=[2019, 2020], count=[20]), set={"sex": 2, "age": "all", "site": "C53"}
    )
    assert work.run(by="year", where="ethnicity=Minority")["crude"].to_list() == [None, approx(2000)]
    assert work.one(where="ethnicity=Minority")["crude"] is None


def test_a_column_that_classes_the_regions_is_a_group(work):
    work.load("population", "region,area_class,population\nA,urban,3000\nB,urban,1000\nC,rural,500", set=CELL)
    work.load("cases", "region,area_class,count\nA,urban,3\nB,urban,1\nC,rural,1", set=CELL | {"site": "C53"})
    assert column(work.run(by="area_class"), "crude", "area_class") == approx({"rural": 200, "urban": 100})


def test_a_population_beside_the_counts_is_divided_by_groups_and_not_by_stage(work):
    work.load("cases", by_group(PEOPLE, stage=[1, 2], grade="ab", count=[5]), set=CELL | {"site": "C53"})
    assert work.run(by="ethnicity")["person_years"].to_list() == [9000, 1000]
    assert work.run(by="grade")["person_years"].to_list() == [10_000, 10_000]


def test_totals_and_variants_are_never_added_to_the_groups(work):
    work.load("population", by_group(PEOPLE | {"All groups": 10_000}), set=CELL)
    assert work.stored("population", "population") == [(9000,), (1000,)]
    with refused("have the same sex, age, year"):
        work.load("population", "variant,population\nlow,900\nhigh,1100", set=CELL | {"year": 2030})
    ageing = pl.col("age") * pl.col("ethnicity").is_in(["Majority", "Nation"]) * 100
    nation = by_group(PEOPLE | {"Nation": 10_000}, age=range(0, 90, 5)).with_columns(pl.col("population") + ageing)
    with refused("'Nation' is the sum of the others.*--keep 'ethnicity=Majority,Minority'"):
        work.load("population", nation, set={"sex": 2, "year": 2021})


def test_a_file_for_each_group_can_be_appended_once(work):
    work.load("population", by_group({"Majority": 9000}), set=CELL, covariates="ethnicity")
    work.load("population", by_group({"Minority": 1000}), set=CELL, append=True)
    with refused("overlaps load"):
        work.load("population", by_group({"minority": 1001}), set=CELL, append=True)
    work.load("cases", CASES, set=CELL | {"site": "C53"})
    assert work.one()["person_years"] == 10_000


def test_each_patient_takes_their_own_groups_life_table(work):
    # Nobody dies, so net survival at a year is exp(hazard).
    table = "ethnicity,hazard\nMajority,0.01\nMinority,0.11"
    work.load("lifetable", table, set={"sex": "female", "age": "0+", "year": 2020})
    work.load("population", by_group(PEOPLE), set=CELL)
    patient = {"sex": "female", "age": 60, "year": 2020, "site": "C53", "status": "alive", "follow_up": 2}
    work.load("cases", "ethnicity\nmajority\nminority\nunknown", set=patient)
    each = [exp(0.01), exp(0.11), exp(0.9 * 0.01 + 0.1 * 0.11)]
    table = work.run("survival", by="ethnicity", times=1)
    assert table["survival"].to_list() == approx(each, rel=1e-4)
    assert table["note"].str.contains("no life table of their own group").to_list() == [False, False, True]
    assert work.one("survival", times=1)["survival"] == approx(sum(each) / 3, rel=1e-4)


def test_a_life_table_of_both_sexes_has_a_caution_and_an_unknown_region_the_regions_mean(work):
    work.load("lifetable", "region,hazard\nA,0.01\nB,0.03", set={"sex": "both", "age": "0+", "year": 2020})
    patient = {"sex": "female", "age": 60, "year": 2020, "site": "C53", "status": "alive", "follow_up": 2}
    work.load("cases", "id,region\n1,A\n2,B\n3,", set=patient)
    table = work.run("survival", by="region", times=1)
    assert column(table, "survival", "region") == approx(
        {"A": exp(0.01), "B": exp(0.03), "Unknown": exp(0.02)}, rel=1e-4
    )
    assert table["note"].str.contains("of both sexes together").all()


def test_an_empty_population_of_one_group_is_missing_in_the_total_too(work):
    work.load("population", "ethnicity,population\nMajority,9000\nMinority,", set=CELL)
    work.load("cases", CASES, set=CELL | {"site": "C53"})
    assert work.run(by="ethnicity")["crude"].to_list() == [approx(1000), None, None]
    assert work.one()["crude"] is None


def test_fixed_shares_that_happen_to_add_up_are_groups(work):
    people = by_group({"A": 500, "B": 300, "C": 200}, age=range(0, 90, 5))
    work.load(
        "population", people.with_columns(pl.col("population") * (1 + pl.col("age"))), set={"sex": 2, "year": 2020}
    )
    assert len(work.stored("population", "population")) == 3 * 18


@pytest.mark.parametrize(
    ("kind", "rows", "message"),
    [
        ("population", "quintile,population\n1,600\n2,400\n,1000", "is the sum of the others"),
        ("deaths", "quintile,count,site\n1,6,C53\n2,4,C53\n,10,C53", "is the sum of the others"),
        ("population", "ethnicity,population\nMaori,100\nPacific,50\nTotal,1000", "Add a row for the rest"),
    ],
)
def test_a_blank_total_or_one_with_an_unlisted_rest_is_refused(work, kind, rows, message):
    with refused(message):
        work.load(kind, rows, set=CELL, accept_rejected=True)


@pytest.mark.parametrize(
    ("people", "caution"),
    [
        ("status,population\nprovisional,9900\nfinal,10000", "rows by status are of the same people"),
        ("ethnicity,population\nMajority,9000\nMinority,1000\nAbroad,4000", "ethnicity Abroad is a total"),
        ("ethnicity,population\nMajority,9000", "a group of ethnicity that the population lacks"),
    ],
)
def test_groups_that_do_not_fit_the_cases_put_a_caution_on_the_pooled_rate(work, people, caution):
    work.load("cases", CASES, set=CELL | {"site": "C53"})
    work.load("population", people, set=CELL)
    assert caution in work.one()["note"]


def test_a_wide_population_with_numbered_groups(work):
    wide = "quintile,2019,2020\n1,1000,2000\n2,3000,4000"
    with refused("name it with --covariates"):
        work.load("population", wide, set={"sex": 2, "age": "all"})
    work.load("population", wide, set={"sex": 2, "age": "all"}, covariates="quintile")
    work.load("cases", "quintile,count\n1,2\n2,8", set=CELL | {"site": "C53"})
    assert work.run(by="quintile")["crude"].to_list() == approx([100, 200])


def test_years_with_only_a_total_have_a_pooled_rate_and_none_by_group(work):
    rows = "ethnicity,year,population\nTotal,2019,10000\nMajority,2020,9000\nMinority,2020,1000"
    work.load(
        "cases", grid(ethnicity=PEOPLE, year=[2019, 2020], count=[50]), set={"sex": 2, "age": "all", "site": "C53"}
    )
    work.load("population", rows, set={"sex": 2, "age": "all"})
    assert (work.one()["crude"], "Too low" in work.one()["note"]) == (approx(1000), False)
    assert work.run(by="year", where="ethnicity=Minority")["crude"].to_list() == [None, approx(5000)]
