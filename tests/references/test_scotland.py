"""Scotland against Public Health Scotland's published European standardised rates."""

import polars as pl
import pytest

from evidence import Source
from helpers import Workspace, column, refused

PHS = Source("Public Health Scotland, with the population derived from its age-specific rates")

ALL_BUT_SKIN = "C00-C97, excluding C44"


@pytest.fixture(scope="module")
def data(shared):
    return shared / "data" / "scotland-cancer"


@pytest.fixture(scope="module")
def scotland(data, tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("scotland"))
    work.command("load", "cases", data / "incidence.csv.gz")
    work.command("load", "deaths", data / "deaths.csv.gz")
    work.command("load", "population", data / "population.csv")
    return work


@pytest.fixture(scope="module")
def published(data):
    native = pl.read_csv(
        data / "native" / "opendata_inc9721_scotland.csv.gz", null_values="NA", infer_schema_length=None
    )
    return native.select(
        sex=pl.col("Sex").replace({"Male": "male", "Females": "female", "All": "both"}),
        site="CancerSiteICD10Code",
        year="Year",
        published_count="IncidencesAllAges",
        published_asr="EASR",
        published_lower="EASRLower95pcConfidenceInterval",
    )


def test_all_published_european_rates(scotland, published):
    rates = scotland.csv("rates", "--by", "sex,site,year", "--standard", "europe2013")
    both = rates.join(published, on=["sex", "site", "year"])
    assert both.height == rates.height == 2350
    assert both["count"].to_list() == both["published_count"].to_list()
    PHS.agrees(
        "rates",
        "European standardised rates by sex and site, and lower limits",
        both["asr"].to_list(),
        both["published_asr"].to_list(),
        rel=1e-6,
    )
    with_limit = both.drop_nulls("published_lower")
    PHS.agrees(
        "rates",
        "European standardised rates by sex and site, and lower limits",
        with_limit["asr_lower"].to_list(),
        with_limit["published_lower"].to_list(),
        rel=1e-6,
    )


def test_pooled_sites_are_the_published_total_and_no_sum(scotland, published):
    total = published.filter(site=ALL_BUT_SKIN, sex="both")
    assert column(scotland.csv("rates", "--by", "year"), "count", "year") == column(total, "published_count", "year")


def test_a_site_inside_another_is_counted_once(scotland, published):
    colorectal = published.filter(site="C18-C20", sex="both")["published_count"].sum()
    assert scotland.one(sites="C18,C18-C20,C19-C20")["count"] == colorectal


def test_sites_that_partly_overlap_are_not_pooled(scotland):
    with refused("overlap"):
        scotland.one(sites=["C01-C06", "C01, C02.4, C05.1, C05.2, C09, C10"])


def test_mesothelioma_deaths_are_missing_before_2000_not_zero(scotland, data):
    rates = scotland.run(source="deaths", sites="C45", by="year")
    assert rates["year"].min() == 2000
    people = pl.read_csv(data / "population.csv").filter(pl.col("year").is_between(2000, 2017))["population"].sum()
    assert scotland.one(source="deaths", sites="C45")["person_years"] == people


def test_the_ranking_has_no_total_skin_in_situ_or_part_of_another_site(scotland):
    women = scotland.run(years="2017-2021", sex="female").filter(pl.col("rank") <= 4).sort("rank")
    assert women["site"].to_list() == ["C50", "C33-C34", "C18-C20", "C53-C55"]


@pytest.mark.parametrize("model", ["sart", "ols", "wls", "poisson"])
def test_every_site_has_a_trend_or_a_reason(scotland, model):
    trends = scotland.run("eapc", source="deaths", model=model)
    assert trends.height > 80
    assert trends.filter(pl.col("eapc").is_null(), pl.col("note").is_null()).is_empty()


@pytest.mark.parametrize(("source", "last"), [("cases", 2021), ("deaths", 2017)])
@pytest.mark.parametrize(
    ("method", "options", "value"),
    [
        ("projection", {"model": "auto"}, "predicted"),
        ("projection", {"model": "nordpred", "fit_from": 30}, "predicted"),
        ("projection-backtest", {"models": "poisson-slopes", "hold_out_years": 2}, "predicted"),
        ("joinpoint", {"permutations": 199}, "apc"),
        ("riskdiff", {}, "risk"),
    ],
)
def test_every_sex_and_site_has_a_value_or_a_reason(scotland, source, last, method, options, value):
    if method == "projection":
        options = options | {"years": f"1997-{last - 1}", "target_years": last}
    table = scotland.run(method, source=source, **options)
    assert set(table.select("sex", "site").rows()) == set(scotland.run(source=source).select("sex", "site").rows())
    assert table.filter(pl.col(value).is_null(), pl.col("note").is_null()).is_empty()
    assert table[value].is_finite().all()
    assert table[value].count() > 0.6 * table.height
