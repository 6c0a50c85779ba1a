"""Survival from colorectal cancer in Slovenia, against R's survival and relsurv. slovenia.R made slovenia.csv."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from pytest import approx

from helpers import Workspace

R = dict(pl.read_csv(Path(__file__).with_name("slovenia.csv")).group_by("name").agg("value").rows())


@pytest.fixture(scope="module")
def slovenia(shared, tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("slovenia"))
    work.data = shared / "data" / "r-slovenia-colorectal"
    work.load("cases", work.data / "cases.csv")
    work.load("lifetable", work.data / "lifetable.csv")
    return work


def flat(table, *names):
    return [value for name in names for value in table[name]]


@pytest.mark.parametrize("estimator", ["kaplan-meier", "nelson-aalen", "pohar-perme", "ederer1", "ederer2"])
def test_survival(slovenia, estimator):
    expected = pl.read_csv(slovenia.data / "expected-survival.csv").filter(estimator=estimator)
    table = slovenia.csv("survival", "--by", "none", "--times", "1,3,5,10", "--estimator", estimator)
    is_exact = estimator in ("kaplan-meier", "nelson-aalen")
    assert flat(table, "survival") == approx(flat(expected, "survival"), abs=1e-6 if is_exact else 0.001)
    assert flat(table, "se") == approx(flat(expected, "se"), rel=1e-6 if is_exact else 0.01)


def test_parametric_models(slovenia):
    expected = pl.read_csv(slovenia.data / "expected-parametric.csv")
    table = slovenia.csv("survival-model", "--by", "none")
    assert flat(table, *expected.columns) == approx(flat(expected, *expected.columns), abs=1e-3)
    assert table.filter(best="yes")["distribution"].to_list() == ["lognormal"]


def test_cox(slovenia):
    expected = pl.read_csv(slovenia.data / "expected-cox.csv")
    table = slovenia.csv("cox", "--by", "none", "--covariates", "stage,sex")
    assert flat(table, *expected.columns) == approx(flat(expected, *expected.columns), abs=1e-6)


def test_cox_with_other_references_strata_and_late_entry(slovenia):
    tables = slovenia.analyse("cox", by="none", covariates="stage,sex", reference="sex=male").tables
    assert tables["terms"].select("term", "estimate").row(2) == ("sex=female", approx(-0.0934515, abs=1e-6))
    assert flat(tables["proportional_hazards"], "chi_square") == approx(R["proportional_hazards"], rel=1e-4)
    table = slovenia.run("cox", by="none", covariates="sex,age", continuous="age", stratify="stage")
    assert flat(table, "estimate") == approx(R["stratified_cox"], abs=1e-6)
    table = slovenia.run("cox", by="none", covariates="sex", follow_up_years="1999-2001")
    assert flat(table, "estimate") == approx(R["period_cox"], abs=1e-6)


def test_rank_tests(slovenia):
    tests = slovenia.analyse("survival", by="stage", compare="stage").tables["tests"]
    assert (flat(tests, "chi_square"), flat(tests, "df")) == (approx(R["rank_tests"], rel=1e-8), [2, 2])


@pytest.mark.parametrize(
    ("name", "options", "columns"),
    [
        ("loglog_limits", {"times": "1,5,10"}, ["lower", "upper"]),
        ("conditional", {"times": "5,10", "given": 1}, ["survival", "se"]),
        ("period", {"follow_up_years": "1999-2001"}, ["survival", "se"]),
    ],
)
def test_kaplan_meier_in_other_ways(slovenia, name, options, columns):
    assert flat(slovenia.run("survival", by="none", estimator="kaplan-meier", **options), *columns) == approx(R[name])


def test_hakulinen_and_crude_probabilities(slovenia):
    tables = slovenia.analyse(
        "survival", by="none", times="1,5,10", estimator="hakulinen", split_deaths="life-table"
    ).tables
    assert flat(tables["survival"], "survival") == approx(R["hakulinen"], abs=0.001)
    assert flat(tables["causes"], "cancer", "other") == approx(R["crude"][:6], abs=0.001)
    assert flat(tables["causes"], "cancer_se") == approx(R["crude"][6:], rel=0.01)


def test_excess_hazard(slovenia):
    tables = slovenia.analyse("excess-hazard", by="none", covariates="stage,sex", times="1,2,3,4,5").tables
    own = [*flat(tables["terms"], "estimate", "se"), *np.log(tables["baseline"]["excess_hazard"] / 100)]
    assert own == approx(R["excess"], abs=1e-3)


def test_prevalence(slovenia):
    table = slovenia.csv("prevalence", "--index-date", "2000-12-31", "--by", "sex")
    expected = pl.read_csv(slovenia.data / "expected-prevalence.csv")
    assert table.select(expected.columns).sort("sex").equals(expected)


def test_validation_with_years_held_out(slovenia):
    tables = slovenia.analyse("prevalence-validation", by="none", hold_out="none,years", no_donors="pool").tables
    years = tables["years"]
    mirror, later = (years.filter(simulator="mirror", hold_out=own).row(0, named=True) for own in ("none", "years"))
    assert mirror["mean"] == approx(mirror["counted"], abs=4 * mirror["sd"] / 1000**0.5)
    assert (later["mean"], later["note"]) == (None, "It needs patients of the same years")
    # Survival improved, so the patients of 1994-1995 predict too few.
    earlier = years.filter(simulator="kaplan-meier", hold_out="years").row(0, named=True)
    direct = slovenia.one("prevalence-simulation", years="1994-1995", closing_date="2000-12-31")
    assert earlier["mean"] == approx(direct["closed_form"], abs=4 * earlier["sd"] / 1000**0.5)
    assert earlier["mean"] < earlier["counted"]
    assert tables["validation"].height == 24
