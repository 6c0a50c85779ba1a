"""What is absent is not zero. Values are by hand."""

import polars as pl
import pytest
from pytest import approx

import oncoreg
from helpers import column, grid

MEN = {"sex": "male", "age": "all"}


def monthly(regions, months, each=3):
    """`months` are from January 2018."""
    days = [f"{2018 + month // 12}-{month % 12 + 1:02}-15" for month in months]
    return grid(region=regions, diagnosis_date=days, copy=range(each)).drop("copy")


def test_years_before_a_field_was_recorded_are_left_out_of_its_trend(work):
    work.people(100_000, range(2000, 2010), ages=["all"])
    cases = grid(year=range(2000, 2010), stage=["1", "4"], count=[50])
    cases = cases.with_columns(pl.when(pl.col("year") >= 2004).then("stage"))
    work.load("cases", cases, set=MEN | {"site": "C34"}, add_repeats=True)
    row = work.one("eapc", where="stage=4")
    assert (row["eapc"], row["first_year"]) == (0, 2004)
    assert work.one(where="stage=4")["crude"] == approx(50)
    assert column(work.run(by="stage"), "count", "stage") == {"1": 300, "4": 300, "unknown": 400}


def test_a_few_unknown_values_are_no_sign_that_a_field_is_not_recorded(work):
    work.people(1000, regions="AB", ages=["all"])
    work.load("cases", "region,stage,count\nA,4,7\nA,,3\nB,,2", set=MEN | {"site": "C34", "year": 2000})
    assert work.one(where="stage=4")["crude"] == approx(350)


def test_a_field_may_be_recorded_for_one_site_only(work):
    work.people(1000, ages=["all"])
    work.load("cases", "site,stage,count\nC34,4,70\nC71,,50", set=MEN | {"year": 2000})
    assert work.run(by="site", where="stage=4")["count"].to_list() == [70, None]


@pytest.mark.parametrize(("code", "tonsil"), [("146", None), ("1469", 0)])
def test_three_digits_of_icd9_cannot_give_the_tonsil(work, code, tonsil):
    work.people(1000, [1998, 1999], ages=["all"])
    work.load("deaths", f"year,site,count\n1998,{code},5\n1999,C09,5", set=MEN)
    assert work.run(source="deaths", by="year", sites="Tonsil")["count"].to_list() == [tonsil, 5]


def test_an_extract_that_starts_late_or_that_one_region_ends_early(work):
    work.people(100_000, range(2018, 2021), regions="AB", ages=["all"])
    cases = pl.concat([monthly("A", range(6, 36)), monthly("B", range(6, 30))])
    work.load("cases", cases, set={"sex": "male", "age": 60, "site": "C34"})
    table = work.run(by="region,year")
    assert table["crude"].to_list() == approx([36] * 6)
    assert table["note"].str.contains("only part").to_list() == [True, False, False, True, False, True]


def test_the_rest_of_a_year_can_be_appended(work):
    work.people(100_000, range(2018, 2020), regions="A", ages=["all"])
    for months in (range(18), range(18, 24)):
        work.load("cases", monthly("A", months), set={"sex": "male", "age": 60, "site": "C34"}, append=True)
    assert work.one(years=2019)["person_years"] == 100_000


def test_few_cases_or_dates_at_mid_year_do_not_make_a_part_year(work):
    work.people(1000, range(2018, 2021), regions="AB", ages=["all"])
    cases = pl.concat([monthly("A", range(36)), monthly("B", [1, 14, 25, 27], 1)])
    work.load("cases", cases, set={"sex": "male", "age": 60, "site": "C34"})
    assert work.one()["person_years"] == 6000
    work.load("cases", monthly("AB", [6, 18, 30], 40), set={"sex": "male", "age": 60, "site": "C34"}, replace=True)
    assert work.one()["person_years"] == 6000


def test_more_cases_than_people(work):
    work.people(12.5, ages=["all"])
    work.load("cases", "count\n60", set=MEN | {"site": "C34", "year": 2000})
    assert "More events than people" in work.one()["note"]
    assert "more-events-than-people" in oncoreg.check(db=work.db)["code"]


def test_a_large_region_without_cases_is_named_and_is_no_caution(work):
    work.people(100_000, regions="AB", ages=["all"])
    work.load("cases", "region,count\nA,500", set=MEN | {"site": "C34", "year": 2000})
    analysis = work.analyse(by="none")
    assert "Too high" not in analysis.table["note"][0]
    assert "a population but no cases: B" in " ".join(analysis.notes)


def test_a_part_year_and_an_unknown_region_do_not_lower_an_estimate_from_deaths(work):
    work.people(100_000, range(2018, 2024), regions="AB", ages=["0-59", "60+"])
    cases = pl.concat([monthly(["A", "B"], range(54), 4), monthly(["Unknown"], range(54), 2)])
    work.load("cases", cases, set={"sex": "male", "age": 60, "site": "C34"})
    work.load(
        "deaths", grid(region="AB", year=range(2018, 2023), count=[30]), set={"sex": 1, "age": "60+", "site": "C34"}
    )
    assert work.one("rim", estimator="baseline", target_years=2023)["predicted"] == approx(120)


def test_a_projections_cautions_reach_a_trend_of_it_which_has_no_limits(work):
    work.people(100_000, range(2018, 2028), regions="A", ages=["0-59", "60+"])
    work.load("cases", monthly("A", range(54)), set={"sex": "male", "age": 60, "site": "C34"})
    row = work.one("eapc", source=work.analyse("projection", by="none"))
    assert (row["eapc"], row["lower"], row["upper"], row["p"]) == (approx(0, abs=1e-6), None, None, None)
    assert "The cases cover only part of 2022" in row["note"]


@pytest.mark.parametrize("written", ["2018", "2018-07-01", "2018-01-01"])
def test_a_year_whose_months_are_not_known_is_whole(work, written):
    work.people(100_000, range(2018, 2021), regions="A", ages=["all"])
    cases = pl.concat([grid(region="A", diagnosis_date=[written] * 36), monthly("A", range(12, 36))])
    work.load("cases", cases, set={"sex": "male", "age": 60, "site": "C34"})
    assert work.run(by="year")["crude"].to_list() == approx([36] * 3)


def test_a_stray_late_case_does_not_hide_the_end_of_an_extract(work):
    work.people(100_000, range(2018, 2020), regions="A", ages=["all"])
    cases = pl.concat([monthly("A", range(18), 10), monthly("A", [23], 1)])
    work.load("cases", cases, set={"sex": "male", "age": 60, "site": "C34"})
    assert work.run(by="year")["crude"].to_list() == approx([120, 120])


@pytest.mark.parametrize("code", ["9", "X", "Not recorded"])
def test_a_region_whose_every_stage_is_coded_as_unknown_does_not_record_it(work, code):
    work.people(1000, regions="AB", ages=["all"])
    work.load("cases", f"region,stage,count\nA,1,50\nB,{code},50", set=MEN | {"site": "C34", "year": 2000})
    assert column(work.run(by="stage"), "crude", "stage") == approx({"1": 5000, code: 2500})


def test_a_year_in_which_recording_began_has_a_caution(work):
    work.people(100_000, range(2000, 2004), ages=["all"])
    rows = "year,stage,count\n2000,1,25\n2000,,75\n2001,1,100\n2002,1,100\n2003,1,100"
    work.load("cases", rows, set=MEN | {"site": "C34"})
    assert "record stage far less often" in work.one("eapc", where="stage=1")["note"]


def test_a_region_without_stage_has_no_prevalence_by_stage(work):
    rows = grid(region="AB", id=range(20)).with_columns(stage=pl.when(pl.col("region") == "A").then(1))
    patient = {"sex": 1, "age": 60, "site": "C34", "status": "alive"}
    work.load("cases", rows, set=patient | {"diagnosis_date": "2020-07-01", "exit_date": "2021-12-31"})
    assert work.run("prevalence", by="region", where="stage=1")["prevalent"].to_list() == [20, None]
