"""Dickman's teaching data, against the tables that Stata's strs, stnet and stpp print."""

from pathlib import Path

import polars as pl
import pytest

from evidence import Source
from helpers import Workspace

STATA_TABLES = Source("Stata, on Dickman's colon cancer and melanoma")

MAPPING = Path(__file__).parents[2] / "examples" / "mappings" / "dickman.toml"
STATA = {"age_rule": "start", "days_per_year": 365.24}
LOCALISED = STATA | {"where": "stage=1", "interval": "loglog", "times": range(1, 11), "time_from": "dates"}
STRS = LOCALISED | {"step": 1, "calendar_rule": "year"}
STNET = LOCALISED | {"step": "1/12", "transform": "hazard", "expected_hazard": "start"}
E2, ICSS = {"estimator": "ederer2"}, {"by": "sex", "standard": "icss1"}
MONTHS = STRS | E2 | {"time_from": "follow-up"}
FOUR = STRS | {"by": "year8594", "times": range(1, 21), "closing_date": "1995-12-31"}
OF_E2 = {"survival": "cr_e2", "lower": "lo_cr_e2", "upper": "hi_cr_e2"}
OF_PP = {"survival": "cns_pp", "lower": "lo_cns_pp", "upper": "hi_cns_pp"}
TABLES = [
    ("melanoma_localised_ederer2", MONTHS | {"by": "none", "times": range(1, 22)}, OF_E2 | {"at_risk": "n"}),
    ("colon_localised_ederer2_by_sex", MONTHS | {"by": "sex"}, OF_E2 | {"expected": "cp_e2"}),
    ("colon_localised_ederer2_by_sex", MONTHS | {"by": "sex", "estimator": "actuarial"}, {"survival": "cp"}),
    ("colon_localised_four_estimators", FOUR | {"estimator": "ederer1"}, {"survival": "cr_e1"}),
    ("colon_localised_four_estimators", FOUR | E2, {"survival": "cr_e2"}),
    ("colon_localised_four_estimators", FOUR | {"estimator": "hakulinen"}, {"survival": "cr_hak"}),
    ("colon_localised_four_estimators", FOUR, {"survival": "cns_pp"}),
    ("colon_localised_icss_strata", STRS | {"by": "sex,age", "age_groups": "0,45,55,65,75"}, OF_PP),
    ("colon_localised_icss_standardised", STRS | ICSS | E2, OF_E2),
    ("colon_localised_icss_standardised", STRS | ICSS, OF_PP),
    ("colon_localised_pohar_perme_monthly", STNET | {"by": "none"}, {"survival": "cns", "se": "secns", "at_risk": "n"}),
    ("colon_localised_pohar_perme_monthly", STNET | E2 | {"by": "none"}, {"survival": "cre2"}),
    ("colon_localised_pohar_perme_monthly_by_age", STNET | {"by": "agegrp"}, OF_PP),
    ("colon_localised_pohar_perme_monthly_by_age", STNET | E2 | {"by": "agegrp"}, {"survival": "cr_e2"}),
]


@pytest.fixture(scope="module")
def data(shared):
    return shared / "data" / "dickman-survival"


@pytest.fixture(scope="module")
def stores(data, tmp_path_factory):
    found = {name: Workspace(tmp_path_factory.mktemp(name)) for name in ("colon", "melanoma")}
    for (name, work), site in zip(found.items(), ("C18", "C43"), strict=True):
        work.load("cases", data / "native" / f"{name}.dta", preset=MAPPING, set={"site": site})
        work.load("lifetable", data / "native" / "popmort.dta", preset=MAPPING)
    return found


@pytest.mark.parametrize(("file", "options", "columns"), TABLES)
def test_life_tables_agree_to_the_digits_printed(stores, data, file, options, columns):
    printed = pl.read_csv(data / "expected" / f"{file}.csv")
    table = stores[file.split("_")[0]].run("survival", **options).drop_nulls("survival")
    STATA_TABLES.agrees(
        "survival",
        "strs and stnet: every estimator, standardised too, printed to four decimals",
        table.select(*columns).to_numpy(),
        printed.select(*columns.values()).to_numpy(),
        abs=0.00006,
    )


def test_each_interval_through_the_command(stores, data):
    printed = pl.read_csv(data / "expected" / "colon_localised_ederer2_by_sex.csv").select("n", "d", "w", "p", "p_star")
    words = ["--estimator", "ederer2", "--step", 1, "--age-rule", "start", "--calendar-rule", "year", "--times", 10]
    table = stores["colon"].csv("survival", *words, "--where", "stage=1", "--by", "sex", "--table", "intervals")
    ours = table.select("at_risk", "deaths", "withdrawn", "chance", "expected")
    STATA_TABLES.agrees("survival", "strs: each interval", ours.to_numpy(), printed.to_numpy(), abs=0.00006)


@pytest.mark.parametrize(
    ("rows", "options", "tolerance"),
    [
        (slice(0, 3), {"by": "none"}, 0.002),
        (slice(3, 9), {"by": "sex"}, 0.002),
        (slice(9, 15), ICSS | {"interval": "plain"}, 0.006),  # stpp takes exp(-H) for these alone, on tied months
        (slice(15, 21), ICSS | {"standardisation": "individual"}, 0.002),
    ],
)
def test_stpp(stores, data, rows, options, tolerance):
    printed = pl.read_csv(data / "expected" / "colon_all_stpp.csv")[rows].select("net_survival", "lower", "upper")
    table = stores["colon"].run("survival", times="1,5,10", **STATA, **options).select("survival", "lower", "upper")
    STATA_TABLES.agrees(
        "survival",
        f"stpp{', traditional standardisation' * ('interval' in options)}",
        table.to_numpy(),
        printed.to_numpy(),
        abs=tolerance,
    )
