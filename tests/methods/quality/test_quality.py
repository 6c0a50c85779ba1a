"""Expected values are counted by hand."""

from pytest import approx

from evidence import BY_HAND
from helpers import column


def test_the_indicators(cases, work):
    work.load("cases", cases)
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
    assert (analysis.notes[-1].code, analysis.notes[-1].columns) == ("no-mortality-ratio", ("mortality_ratio",))
