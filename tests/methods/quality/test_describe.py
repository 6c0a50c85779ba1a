"""Expected values are counted by hand."""

from evidence import Source
from helpers import column


def test_ages_and_stages(cases, work):
    work.people(ages=[0, 50], regions="AB")  # its groups do not blur the ages
    work.load("cases", cases)
    analysis = work.analyse("describe", by="none")
    # R: quantile(c(40, 44, 44, 50, 61, 70, 90))
    ages = analysis.table.select("count", "lower_quartile", "median_age", "upper_quartile").row(0)
    Source("R's quantile").agrees("describe", "The count and quartiles of eight cases", ages, (8, 44, 50, 65.5), abs=0)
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
