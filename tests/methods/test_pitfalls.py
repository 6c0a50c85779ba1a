"""The classic mistakes in registry rates. Each right answer is worked by hand from its input."""

import polars as pl
from pytest import approx

from helpers import FIVE_YEAR_GROUPS, column, grid, refused

ALL_AGES = {"age": "all"}
MEN_LUNG = {"sex": "male", "site": "C34"}


def test_a_year_without_a_row_is_zero(work):
    work.people(10_000, years=[2000, 2001, 2002], ages=["all"])
    work.load("cases", "year,count\n2000,2\n2002,1", set=MEN_LUNG | ALL_AGES)
    assert work.one()["crude"] == approx(10.0)
    assert work.run(by="year")["count"].to_list() == [2, 0, 1]


def test_empty_age_groups_keep_their_weight(work):
    work.people(1000)
    work.load("cases", grid(age=range(60, 90, 5), count=[1], year=[2000]), set=MEN_LUNG)
    assert work.one()["asr"] == approx(11.0)


def test_a_population_is_counted_once(work):
    work.people(100_000, ages=["all"])
    work.load("cases", "site,count\nC16,10\nC18,20\nC34,30", set={"sex": "male", "year": 2000} | ALL_AGES)
    assert work.one()["crude"] == approx(60.0)


def test_a_total_row_is_never_added_to_its_parts(work):
    people = "age,population\n0-49,60000\n50+,40000\nall,100000"
    loaded = work.load("population", people, set={"sex": "male", "year": 2000})
    assert any("1 row found to be a total" in note for note in loaded.notes)
    work.load("cases", "age\n50", set=MEN_LUNG | {"year": 2000})
    assert work.one()["person_years"] == 100_000
    with refused("line 4: age 'all' is a total that is not the sum of its parts"):
        work.load("population", people.replace("100000", "110000"), set={"sex": "male", "year": 2001})


def test_a_site_of_one_sex_has_that_sex_for_its_population(work):
    work.people(100_000, sexes=["male", "female"], ages=["all"])
    work.load("cases", "sex,site,count\nfemale,C53,50\nmale,C34,1", set={"year": 2000} | ALL_AGES)
    for cervix in (work.run(by="site").filter(site="Cervix uteri").row(0, named=True), work.one(sites="C53")):
        assert cervix["crude"] == approx(50.0)
        assert "Females only" in cervix["note"]
    assert work.run(sites="C53")["sex"].to_list() == ["female"]


def test_weights_are_joined_by_age_and_rescaled(work):
    work.people(100_000, ages=["10-14", "0-4", "5-9"])
    work.load("cases", "age,count\n0-4,10\n10-14,60\n5-9,20", set=MEN_LUNG | {"year": 2000})
    work.load("standard", "age,weight\n5-9,10\n10-14,9\n0-4,12", name="children")
    for options in ({"ages": "0-14"}, {"standard": "children"}, {}):
        assert work.one(**options)["asr"] == approx(860 / 31)
    assert "Ages 0-14 only" in work.one()["note"]


def test_age_groups_are_merged_never_split(work):
    work.people(1000)
    work.load("cases", "age,count\n85+,10", set=MEN_LUNG | {"year": 2000})
    analysis = work.analyse(by="none", standard="europe2013")
    assert analysis.table["asr"][0] == approx(25.0)
    assert "Age groups are wider where the data require it: 85+." in analysis.notes


def test_unknown_ages_stay_in_the_count_and_scale_the_rate(work):
    work.people(10_000)  # 90 at ages 50-54: a rate of 900, with a weight of 0.05
    work.load("cases", "age,count\n50-54,90\nunknown,10", set=MEN_LUNG | {"year": 2000})
    row = work.one()
    assert (row["count"], row["asr"]) == (100, approx(50.0))
    assert row["cumulative_rate"] == approx(100 * 5 * 0.009 * 100 / 90)
    assert column(work.run(by="age"), "count", "age")["unknown"] == 10


def test_age_99_is_unknown_only_when_declared(work):
    work.people(1000)
    work.load("cases", "age,year\n99,2000\n40,2000", set=MEN_LUNG)
    assert column(work.run(by="age"), "count", "age")["85+"] == 1
    work.load("cases", "age,year\n99,2000\n40,2000", set=MEN_LUNG, code=["age:99=unknown"], replace=True)
    counts = column(work.run(by="age"), "count", "age")
    assert (counts["85+"], counts["unknown"]) == (0, 1)


def test_unknown_sex_stays_visible(work):
    work.people(5000, sexes=["male", "female"], ages=["all"])
    work.load("cases", "sex,count\nmale,4\nfemale,5\nunknown,1", set={"year": 2000, "site": "C34"} | ALL_AGES)
    assert (work.one()["count"], work.one()["crude"]) == (10, approx(100.0))
    by_sex = work.run(by="sex")
    assert column(by_sex, "count", "sex") == {"male": 4, "female": 5, "unknown": 1}
    assert by_sex["crude"].to_list() == [approx(80), approx(100), None]


def test_no_population_gives_no_rate_and_the_others_go_on(work):
    work.people(1000, years=[2000])
    work.load("cases", "year,age,count\n2000,50-54,9\n2001,50-54,10", set=MEN_LUNG)
    first, second = work.run(by="year").to_dicts()
    assert first["crude"] == approx(50.0)
    assert (second["count"], second["person_years"], second["crude"], second["asr"]) == (10, None, None, None)
    assert second["note"] == "No population for 2001. Males only"
    assert (work.one()["count"], work.one()["crude"]) == (19, None)


def test_counts_are_pooled_not_rates(work):
    work.load("population", "region,population\nA,10000\nB,90000", set={"sex": "male", "year": 2000} | ALL_AGES)
    work.load("cases", "region,count\nA,10\nB,10", set=MEN_LUNG | {"year": 2000} | ALL_AGES)
    assert work.one()["crude"] == approx(20.0)


def test_observed_and_expected_are_pooled(work):
    people = "region,population\nA,500\nB,4000\nReference,100000"
    work.load("population", people, set={"sex": "male", "year": 2000} | ALL_AGES)
    work.load("cases", "region,count\nA,2\nB,3\nReference,100", set=MEN_LUNG | {"year": 2000} | ALL_AGES)
    row = work.one("simr", regions="A,B", reference_regions="Reference")
    assert (row["ratio"], row["lower"], row["upper"]) == approx((1.111, 0.361, 2.593), abs=5e-4)


def test_no_cases_still_have_an_upper_limit(work):
    work.people(100_000, ages=["50-54"])
    work.load("cases", "age,count\n50-54,0", set=MEN_LUNG | {"year": 2000})
    row = work.one()
    for rate in ("crude", "asr"):
        assert (row[rate], row[f"{rate}_lower"], row[f"{rate}_upper"]) == approx((0, 0, 3.689), abs=5e-4)


def test_standardised_rates_are_compared_by_their_ratio(work):
    # 100 cases have a standard error of a tenth: rates of 30 (3) and 20 (2).
    people = f"sex,population\nmale,{1e7 / 30}\nfemale,{1e7 / 20}"
    work.load("population", people, set={"age": "50-54", "year": 2000})
    work.load("cases", "sex,count\nmale,100\nfemale,100", set={"age": "50-54", "year": 2000, "site": "C34"})
    ratios = work.analyse(ratio_to="sex=female").tables["ratios"]
    assert ratios.select("ratio", "lower", "upper").rows() == [approx((1.5, 1.137, 1.979), abs=5e-4)]


def test_a_year_without_cases_is_not_dropped_from_a_trend(work):
    work.people(1000, years=range(2000, 2005))
    counts = pl.DataFrame({"year": range(2000, 2005), "count": [4, 3, 2, 1, 0]})
    work.load("cases", counts, set=MEN_LUNG | {"age": "50-54"})
    assert work.one("eapc", model="poisson")["eapc"] == approx(-43.2, abs=0.05)
    on_logarithms = work.one("eapc", model="ols")
    assert on_logarithms["eapc"] is None
    assert "no logarithm" in on_logarithms["note"]


def test_a_log_linear_trend_uses_t_and_unrounded_rates(work):
    work.people(1_000_000, years=range(2000, 2005), ages=["50-54"])
    counts = pl.DataFrame({"year": range(2000, 2005), "count": [100, 110, 115, 130, 135]})
    work.load("cases", counts, set=MEN_LUNG | {"age": "50-54"})
    row = work.one("eapc", model="ols")
    assert (row["eapc"], row["lower"], row["upper"]) == approx((7.97, 5.63, 10.37), abs=5e-3)
    assert row["p"] == approx(0.0016, abs=5e-5)


def test_person_years_are_squared_as_floats(work):
    work.people(134_986, ages=["50-54"])
    work.load("cases", "count\n933", set=MEN_LUNG | {"year": 2000, "age": "50-54"})
    assert work.one()["asr_se"] == approx(22.63, abs=5e-3)


def test_rankings_keep_ties(work):
    work.people(1000, ages=FIVE_YEAR_GROUPS)
    sites = ["C15", "C16", "C17", "C18", "C20", "C22", "C25", "C32", "C34", "C67", "C64", "C73"]
    counts = pl.DataFrame({"site": sites, "count": [*range(20, 11, -1), 5, 5, 1]})
    work.load("cases", counts, set={"sex": "male", "year": 2000, "age": "50-54"})
    analysis = work.analyse(charts="count")
    assert analysis.table.filter(rank=10)["site"].to_list() == ["Kidney", "Bladder"]
    chart = analysis._repr_html_().partition("</svg>")[0]
    assert chart.index(">Kidney<") < chart.index(">Bladder<")
    assert ">Thyroid<" not in chart
