import json

import polars as pl
import pytest
from pytest import approx

from helpers import column, grid, refused

LUNG = {"sex": "male", "age": "50-54", "site": "C34"}


def totals(table, *keys):
    return column(table.with_columns(pair=pl.concat_list("count", "person_years")), "pair", *keys)


def test_pooling_takes_only_covered_region_years(work):
    work.people(1000, years=[2000, 2001], ages=["50-54"], regions=["A", "B", "No registry"])
    work.load("cases", "region,year\nA,2000\nA,2001\nB,2001", set=LUNG)
    assert totals(work.run(by="year"), "year") == {2000: [1, 1000], 2001: [2, 2000]}
    assert "Covers 2001 only" in work.run(by="region")["note"][1]
    assert work.run(by="region")["region"].to_list() == ["A", "B"]
    with refused("no region 'No registry'"):
        work.run(regions="No registry")


def test_coverage_can_be_declared(work):
    work.people(1000, years=range(2000, 2004), ages=["50-54"], regions=["A", "B"])
    with refused("also have rows for 2001"):
        work.load("cases", "region,year\nA,2001", set=LUNG, covers={"years": "2002-2003"})
    work.load("cases", "region,year\nA,2001", set=LUNG, covers={"years": "2000-2001,2003", "regions": "A,B"})
    assert work.one()["person_years"] == 6000
    assert work.run(by="year")["year"].to_list() == [2000, 2001, 2003]


def test_a_year_without_rows_is_pointed_out(work):
    assert any("no rows for 2001-2002" in note for note in work.load("cases", "year\n2000\n2003", set=LUNG).notes)


def test_all_sites_is_not_summed_over_years_that_lack_a_site(work):
    work.people(1000, years=[2000, 2001], ages=["50-54"])
    counts = "year,site,count\n2000,C34,5\n2001,C34,5\n2001,C45,0"
    work.load("deaths", counts, set={"sex": "male", "age": "50-54"})
    assert totals(work.run(source="deaths", by="site"), "site") == {"Lung": [10, 2000], "Mesothelioma": [0, 1000]}
    assert work.run(source="deaths", by="year")["year"].to_list() == [2001]


def test_years_outside_the_coverage(work):
    work.load("cases", "year\n2000\n2001", set=LUNG)
    with refused("cover 2000-2001, and so nothing of 1990"):
        work.run(years=1990)
    assert work.one(years="1990-2000")["count"] == work.one(exclude_years=2001)["count"] == 1


def test_rows_for_both_sexes_are_not_added_to_their_parts(work):
    work.load("population", "sex,population\nmale,400\nfemale,600\nboth,1000", set={"age": "all", "year": 2000})
    work.load("cases", "sex,count\nmale,4\nfemale,5\nboth,10", set={"age": "all", "year": 2000, "site": "C34"})
    assert totals(work.run(by="sex", totals="sex"), "sex") == {"male": [4, 400], "female": [5, 600], "both": [10, 1000]}
    assert (work.one()["count"], work.one()["person_years"]) == (10, 1000)


def test_counts_of_both_sexes_only(work):
    work.people(500, sexes=["male", "female"], ages=["all"])
    work.load("cases", "site,count\nC34,10\nC61,5", set={"age": "all", "year": 2000, "sex": "both"})
    assert totals(work.run(), "sex", "site") == {("both", "Lung"): [10, 1000], ("both", "Prostate"): [5, 500]}
    with refused("do not cover male"):
        work.run(sex="male")


def test_a_region_is_not_added_to_the_one_that_holds_it(work):
    features = [{"properties": {"region": name, "parent": "Land"}, "geometry": None} for name in "AB"]
    work.load("map", work.file(json.dumps({"features": features}), "map.geojson"))
    work.load("population", "region,population\nA,100\nB,200\nLand,1000", set={"sex": 1, "age": "all", "year": 2000})
    work.load("deaths", "region,count\nA,1\nB,2\nLand,10", set=LUNG | {"year": 2000})
    work.load("cases", "region,count\nA,1\nB,2", set=LUNG | {"year": 2000})
    assert totals(work.run(source="deaths", by="year"), "year") == {2000: [10, 1000]}
    assert totals(work.run(by="region", regions="Land"), "region") == {"Land": [3, 300]}


def test_periods_of_counts_against_yearly_populations(work):
    work.people(1000, years=range(2000, 2010), ages=["50-54"])
    work.load("cases", "year,count\n2000-2004,10\n2005-2009,20", set=LUNG)
    assert totals(work.run(by="year"), "year") == {"2000-2004": [10, 5000], "2005-2009": [20, 5000]}
    with refused("period 2000-2004, which cannot be split"):
        work.run(years="2003-2009")


def test_yearly_counts_against_the_person_years_of_a_period(work):
    work.people(5000, years=["2000-2004"], ages=["50-54"])
    work.load("cases", grid(year=range(2000, 2005), count=[2]), set=LUNG)
    assert totals(work.run(by="year"), "year") == {"2000-2004": [10, 5000]}
    assert (work.one(years=2001)["count"], work.one(years=2001)["crude"]) == (2, None)


def test_periods_side_by_side_may_overlap(work):
    work.people(1000, years=range(2000, 2004), ages=["50-54"])
    work.load("cases", grid(year=range(2000, 2004), count=[2]), set=LUNG)
    rows = work.run(by="none", periods="2000-2001,2002-2003,2000-2003")
    assert totals(rows, "year") == {"2000-2001": [4, 2000], "2002-2003": [4, 2000], "2000-2003": [8, 4000]}


def test_counts_on_1_january_are_averaged(work):
    work.load("population", "year,population\n2000,1000\n2001,1200", set={"sex": 1, "age": "50-54"}, january=True)
    work.load("cases", "year\n2000\n2001", set=LUNG)
    assert work.run(by="year")["person_years"].to_list() == [1100, None]


def test_a_forecast_is_named(work):
    work.people(1000, ages=["50-54"], forecast=True)
    work.load("cases", "year\n2000", set=LUNG)
    assert "The population of 2000 is a forecast." in work.analyse().notes


def test_covariates_share_the_population(work):
    work.people(1000, ages=["50-54"])
    work.load("cases", "stage,smoker\n10,yes\n2,yes\n2,no\n,no", set=LUNG | {"year": 2000})
    assert work.run(by="stage").select("stage", "crude").rows() == [("2", 200), ("10", 100), ("unknown", 100)]
    assert work.one(where=["stage=2,10", "smoker=yes"])["crude"] == approx(200)
    with refused("no case has smoker 'yess'. Did you mean 'yes'"):
        work.run(where="smoker=yess")
    with refused("cannot be split by 'id'"):
        work.run(by="id")


def test_regions_that_give_the_sexes_apart_and_together(work):
    work.people(500, sexes=["male", "female"], ages=["all"], regions="AB")
    counts = "region,sex,count\nA,male,3\nA,female,4\nB,both,70"
    work.load("cases", counts, set={"age": "all", "year": 2000, "site": "C18"})
    assert totals(work.run(by="region"), "region") == {"A": [7, 1000], "B": [70, 1000]}
    assert totals(work.run(by="region", sex="male"), "region") == {"A": [3, 500]}
    assert column(work.run("simr", by="region"), "expected", "region") == approx({"A": 38.5, "B": 38.5})


@pytest.mark.parametrize("zero", ["", "\nC34,male,0\nC34,female,0\nC34,both,0"])
def test_sites_of_one_sex_have_no_row_for_both_yet_count_in_its_total(work, zero):
    counts = "site,sex,count\nC18,male,3\nC18,female,4\nC18,both,7\nC61,male,5\nC53,female,9" + zero
    work.load("cases", counts, set={"age": "all", "year": 2000})
    assert work.one()["count"] == 21


def test_a_site_is_missing_not_zero_in_a_load_that_divides_it_otherwise(work):
    one_cell = {"sex": "male", "age": "all"}
    work.load("cases", "year,site,count\n2000,C18-C20,10\n2000,C33-C34,10\n2000,C00-C97,50", set=one_cell)
    work.load("cases", "year,site,count\n2001,C18,6\n2001,C19-C20,4\n2001,C45-C46,1", set=one_cell)
    counts = column(work.run(by="site,year"), "count", "site", "year")
    assert (counts["C18-C20", 2000], counts["C33-C34", 2001]) == (10, 0)
    assert not counts.keys() & {("C18-C20", 2001), ("C18", 2000), ("C00-C97", 2001)}
    assert any("Left out" in note and "2001" in note for note in work.analyse(by="year").notes)


def test_an_age_that_one_of_two_januaries_lacks_has_no_population(work):
    people = "year,age,population\n2000,0-84,900\n2000,85+,\n2001,0-84,1100\n2001,85+,50"
    work.load("population", people, set={"sex": 1}, january=True)
    work.load("cases", "year\n2000", set=LUNG)
    assert (work.one()["person_years"], work.one(ages="0-84")["person_years"]) == (None, 1000)
