"""What can be recomputed of Esteban Etchamendi (2010). Printed values have two decimals."""

import math

import numpy as np
import polars as pl
import pytest
from pytest import approx

from evidence import Source
from helpers import column, grid
from oncoreg_methods.trends.numerics.log_linear import Slope

THESIS = Source("Esteban Etchamendi 2010")

ROUNDING = 0.00501


@pytest.fixture(scope="module")
def thesis(shared):
    return lambda name: pl.read_csv(shared / "reference" / "esteban-2010" / f"{name}.csv", infer_schema_length=None)


def load_series(work, thesis, sex, site, year):
    cells = thesis("projection_cells").filter(area="Catalonia", sex=sex, site=site, year=year)
    cells = cells.select("sex", "year", "site", "cases", "population", age="age_group")
    work.load("population", cells.drop("site", "cases"), ages_as="index")
    return cells


@pytest.mark.parametrize(("sex", "site", "year", "table"), [(2, "colorectum", 2010, "A1"), (1, "cns", 2015, "A4")])
def test_rates_from_the_printed_cells(work, thesis, sex, site, year, table):
    cells = load_series(work, thesis, sex, site, year)
    work.load("cases", cells.drop("population"), map={"count": "cases"}, ages_as="index")
    work.load("standard", thesis("segi_weights"), map={"age": "age_group"}, ages_as="index", name="W")
    printed = thesis("rates").filter(table=f"annex-2.12-{table}", site=site)
    expected = printed.select("n", "crude_rate", "asr", "tr_35_64", "cumr_0_74").row(0)
    for standard in ("segi", "W"):
        rates = work.csv("rates", "--standard", standard)
        THESIS.agrees(
            "rates",
            "Rates and shares, printed to two decimals",
            rates.select("count", "crude", "asr", "truncated", "cumulative_rate").row(0),
            expected,
            abs=ROUNDING,
        )


def test_worked_example_r1(work, thesis):
    cells = load_series(work, thesis, 2, "colorectum", 2010)
    work.load("cases", cells.drop("population"), map={"count": "cases"}, ages_as="index")
    row = work.one()
    assert (row["asr"], row["asr_lower"], row["asr_upper"]) == approx((9.4701, 8.7739, 10.2576), abs=1e-4)


def test_all_49_crude_rates(work, thesis):
    printed = thesis("rates").filter(pl.col("table").is_in(["annex-2.12-A1", "annex-2.12-A4"]))
    work.load("population", "sex,year,age,population\n2,2010,all,3736175\n1,2015,all,3831709")
    counts = printed.select("sex", "site", year="year_from", count="n")
    work.load("deaths", counts, set={"age": "all"}, covers={"years": "listed"})
    ours = column(work.csv("rates", "--source", "deaths", "--by", "sex,year,site"), "crude", "sex", "year", "site")
    keys = [("male" if sex == 1 else "female", year, site) for sex, site, year, _ in counts.rows()]
    assert len(keys) == 49
    THESIS.agrees(
        "rates",
        "Rates and shares, printed to two decimals",
        [ours[key] for key in keys],
        printed["crude_rate"].to_list(),
        abs=ROUNDING,
    )


def test_all_417_percentages(work, thesis):
    printed = thesis("rates").with_columns(region=pl.concat_str("table", "year_from", "year_to"))
    work.load("deaths", printed.select("region", "sex", "site", count="n"), set={"age": "all", "year": "2000"})
    shares = work.csv("rates", "--source", "deaths", "--by", "region,sex,site", "--denominator", "all_but_nmsc")
    shares = shares.with_columns(pl.col("sex").replace_strict({"male": 1, "female": 2}))
    both = printed.drop_nulls("percent").join(shares, on=["region", "sex", "site"])
    assert both.height == 417
    THESIS.agrees(
        "rates",
        "Rates and shares, printed to two decimals",
        both["share"].to_list(),
        both["percent"].to_list(),
        abs=ROUNDING,
    )
    assert shares.filter(site="all")["share"].count() == 0


def test_the_15_percentages_by_origin_with_rows_for_both_sexes(work, thesis):
    printed = thesis("rates_immigration")
    counts = printed.select("sex", "year", site="origin", count="n")
    work.load("cases", counts, set={"age": "all"}, code=["sex:0=both"])
    shares = work.csv("rates", "--sex", "male,female,both", "--denominator", "Total")
    shares = shares.with_columns(pl.col("sex").replace_strict({"male": 1, "female": 2, "both": 0}))
    both = printed.join(shares, left_on=["sex", "origin"], right_on=["sex", "site"])
    assert both.height == 15
    assert both["count"].to_list() == both["n"].to_list()
    THESIS.agrees(
        "rates",
        "Rates and shares, printed to two decimals",
        both["share"].to_list(),
        both["percent"].to_list(),
        abs=ROUNDING,
    )


@pytest.mark.parametrize("confidence", [0.95, 0.90])
def test_limits_of_all_142_ratios(work, thesis, confidence):
    """E is not printed, so each row gets a reference year that makes it observed / smr."""
    assert thesis("smr").height == thesis("smr").filter(pl.col("conf_level").is_in([0.95, 0.9])).height == 142
    printed = thesis("smr").filter(conf_level=confidence).with_columns(site=pl.format("row {}", pl.int_range(pl.len())))
    expected = printed.select("site", year=1999, count=pl.col("observed") / pl.col("smr"))
    observed = printed.select("site", year=2000, count=pl.col("observed").cast(float))
    work.load("deaths", pl.concat([expected, observed]), set={"age": "all", "sex": "male"})
    work.load("population", grid(year=[1999, 2000]), set={"age": "all", "sex": "male", "population": "1000000"})
    ours = work.csv("simr", "--source=deaths", "--years=2000", "--reference-years=1999", f"--confidence={confidence}")
    both = printed.join(ours, on="site", suffix="_ours")
    assert both.height == printed.height
    for limit in ("lower", "upper"):
        THESIS.agrees(
            "simr",
            "Limits, from the printed count and ratio",
            both[f"{limit}_ours"].to_list(),
            both[limit].to_list(),
            abs=0.01,
        )


def slope_of(row):
    lower, upper = (math.log1p(row[limit] / 100) for limit in ("lower", "upper"))
    return Slope((lower + upper) / 2, (upper - lower) / (2 * 1.959964), row["year_to"] - row["year_from"] - 1)


def test_all_147_changes_lie_midway_between_their_limits_on_the_log_scale(thesis):
    printed = thesis("eapc").filter(conf_level=0.95).unique(["sex", "year_from", "year_to", "site"])
    assert printed.height == 147
    ours = [slope_of(row).annual_percent_change(0.95, "z")[0] for row in printed.to_dicts()]
    assert ours == approx(printed["eapc"].to_list(), abs=0.01)


def test_the_22_limits_at_90_percent_follow_from_z_and_not_from_t(thesis):
    at_90 = thesis("eapc").filter(conf_level=0.90)
    at_95 = at_90.select("site").join(
        thesis("eapc").filter(table="annex-2.6", year_from=2000), on="site", maintain_order="left"
    )
    z, t = (np.array([slope_of(row).annual_percent_change(0.90, q) for row in at_95.to_dicts()]) for q in "zt")
    assert len(z) == 22
    assert z[:, 1] == approx(at_90["lower"].to_numpy(), abs=0.06)
    assert z[:, 2] == approx(at_90["upper"].to_numpy(), abs=0.011)
    assert np.abs(t[:, 2] - at_90["upper"].to_numpy()).min() > 0.1


def test_two_periods_pool_to_the_printed_ten_years_and_colon_with_rectum_to_colorectum(work, thesis):
    annexes = thesis("rates").filter(pl.col("table").is_in(["annex-2.2", "annex-2.3"]))
    halves = annexes.filter(pl.col("year_to") - pl.col("year_from") == 4)
    counts = halves.select("sex", "site", year=pl.format("{}-{}", "year_from", "year_to"), count="n")
    work.load("deaths", counts, set={"age": "all"})
    whole = annexes.filter(year_from=1995, year_to=2004)
    whole = column(whole.with_columns(pl.col("sex").replace_strict({1: "male", 2: "female"})), "n", "sex", "site")
    ours = column(work.run(source="deaths"), "count", "sex", "site")
    assert len(whole) == 49
    assert {key: ours[key] for key in whole} == whole
    pooled = column(work.run(source="deaths", by="sex", sites="colon,rectum"), "count", "sex")
    assert pooled == {sex: whole[sex, "colorectum"] for sex in ("male", "female")}
