"""Expected values are counted by hand."""

from pytest import approx

from evidence import BY_HAND, Source
from helpers import column

CASES = """
    region,year,sex,age,site,basis,stage
    A,2000,male,50,C34,7,1
    A,2000,male,61,C34,5,4
    A,2001,male,70,C34,0,
    A,2001,female,90,C34,2,4
    A,2001,female,unknown,C61,7,1
    B,2001,unknown,40,C80,9,
    B,2001,male,44,C16,7,2
    B,2001,male,44,C16,,2
    B,2001,male,80,C44,7,1
"""


def test_the_indicators(work):
    work.load("cases", CASES)
    deaths = (
        "region,year,site,count\nA,2001,C34,3\nB,2001,C16,1\nB,2000,C16,50\nC,2001,C34,50\nC,2001,C18,1\nC,2001,C61,1"
    )
    work.load(
        "deaths",
        deaths,
        set={"sex": "male", "age": "60-64"},
        covers={"years": "listed", "sites": "all", "sex": "male,female"},
    )
    row = work.one("quality")
    names = ["count", "microscopic", "certificate_only", "ill_defined", "unknown_age", "unknown_sex", "passing"]
    BY_HAND.agrees(
        "quality", "The indicators of nine cases", [row[name] for name in names], [8, 50, 12.5, 12.5, 12.5, 12.5, 87.5]
    )
    BY_HAND.agrees("quality", "The indicators of nine cases", row["mortality_ratio"], 4 / 6)  # A and B in 2001
    by_site = work.run("quality", by="site")
    assert column(by_site, "mortality_ratio", "site")["Lung"] == approx(3 / 2)
    assert by_site["ill_defined"].drop_nulls().to_list() == [12.5]
    by_region = work.run("quality", by="region", totals="region", periods="2001")
    assert by_region["mortality_ratio"].to_list() == approx([1, 1 / 3, 4 / 6])


def test_what_is_not_recorded_is_empty_not_zero(work):
    work.load("cases", "sex,age,year,site,count\n1,50-54,2000,C33-C34,5")
    analysis = work.analyse("quality", by="none")
    assert analysis.table.select("microscopic", "ill_defined", "mortality_ratio").row(0) == (None, None, None)
    assert "holds no deaths" in analysis.notes[-1]


def test_ages_and_stages(work):
    work.people(ages=[0, 50], regions="AB")  # its groups do not blur the ages
    work.load("cases", CASES)
    analysis = work.analyse("describe", by="none")
    # R: quantile(c(40, 44, 44, 50, 61, 70, 90))
    own = analysis.table.select("count", "lower_quartile", "median_age", "upper_quartile").row(0)
    Source("R's quantile").agrees("describe", "The count and quartiles of eight cases", own, (8, 44, 50, 65.5), abs=0)
    assert column(work.run("describe", by="age"), "median_age", "age")["40-44"] == 44
    assert column(analysis.tables["stage"], "share", "stage") == {"1": 25, "2": 25, "4": 25, "unknown": 25}
    assert (
        work.analyse("describe", by="sex", shares_of="basis")
        .tables["basis"]
        .filter(sex="female", basis="2")["share"][0]
        == 50
    )


def test_the_median_of_grouped_ages(work):
    work.load("deaths", "age,count\n50-54,5\n55-59,5\n85+,1", set={"sex": 1, "year": 2000, "site": "C34"})
    assert work.one("describe", source="deaths")["median_age"] == 55  # the sixth of 50, 51, ... 59 and 85+
    assert work.one("describe", source="deaths", ages="85+")["median_age"] is None


def test_the_population_and_its_standard(work):
    work.people(100_000, [2020, 2021], ages=["0-14", "15-64", "65+"])
    work.load("cases", "sex,age,year,site\nmale,50,2020,C34\nmale,50,2021,C34")
    tables, what = work.analyse("population").tables, "The mean population and its shares"
    own = tables["population"].select("population", "young", "old").row(0)
    BY_HAND.agrees("population", what, own, (3e5, 100 / 3, 100 / 3))
    # Segi's weights: 12 + 10 + 9 under 15, and 3 + 2 + 1 + 0.5 + 0.5 from 65 on.
    standard = column(tables["ages"], "standard_share", "age")
    BY_HAND.agrees("population", what, standard, {"0-14": 31, "15-64": 62, "65+": 7})
