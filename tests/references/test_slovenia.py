"""Survival from colorectal cancer in Slovenia, against R's survival and relsurv. slovenia.R made slovenia.csv."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from pytest import approx

from evidence import Source
from helpers import Workspace

IN_R = Source("R's survival and relsurv, on Slovenian colorectal cancer")

POPEPI = Source("popEpi's survtab, on Slovenian colorectal cancer")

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
    what = "Kaplan-Meier and Nelson-Aalen" if is_exact else "Pohar Perme, Ederer I and II"
    IN_R.agrees("survival", what, flat(table, "survival"), flat(expected, "survival"), abs=1e-6 if is_exact else 1e-4)
    IN_R.agrees(
        "survival", f"{what}: standard errors", flat(table, "se"), flat(expected, "se"), rel=1e-6 if is_exact else 0.01
    )


@pytest.mark.parametrize("estimator", ["pohar-perme", "ederer2"])
@pytest.mark.parametrize("step", [None, "1/12"])
def test_period_survival(slovenia, estimator, step):
    # popepi.R made these. popEpi takes the life table's hazard as constant within each month, and a patient's weight
    # too, so the two agree to a tenth of a standard error and not to the last digit.
    expected = pl.read_csv(Path(__file__).with_name("popepi.csv")).filter(estimator=estimator)
    period = {"follow_up_years": "1999-2001", "times": "1,3,5", "estimator": estimator, "step": step}
    table = slovenia.run("survival", by="none", **period)
    what = "Period survival: Pohar Perme and Ederer II"
    POPEPI.agrees("survival", what, flat(table, "survival"), flat(expected, "survival"), abs=0.001)
    POPEPI.agrees("survival", f"{what}: standard errors", flat(table, "se"), flat(expected, "se"), rel=0.05)


def test_parametric_models(slovenia):
    expected = pl.read_csv(slovenia.data / "expected-parametric.csv")
    table = slovenia.csv("survival-model", "--by", "none")
    assert table["distribution"].equals(expected["distribution"])
    numbers = expected.columns[1:]
    IN_R.agrees("survival-model", "Four distributions", flat(table, *numbers), flat(expected, *numbers), abs=1e-3)
    assert table.filter(best="yes")["distribution"].to_list() == ["lognormal"]


def test_cox(slovenia):
    expected = pl.read_csv(slovenia.data / "expected-cox.csv")
    table = slovenia.csv("cox", "--by", "none", "--covariates", "stage,sex")
    assert table["term"].equals(expected["term"])
    numbers = expected.columns[1:]
    IN_R.agrees("cox", "Estimates and standard errors", flat(table, *numbers), flat(expected, *numbers), abs=1e-6)


def test_cox_with_other_references_strata_and_late_entry(slovenia):
    tables = slovenia.analyse("cox", by="none", covariates="stage,sex", reference="sex=male").tables
    assert tables["terms"].select("term", "estimate").row(2) == ("sex=female", approx(-0.0934515, abs=1e-6))
    assert flat(tables["proportional_hazards"], "chi_square") == approx(R["proportional_hazards"], rel=1e-4)
    table = slovenia.run("cox", by="none", covariates="sex,age", continuous="age", stratify="stage")
    IN_R.agrees(
        "cox", "Estimates with strata, and with late entry", flat(table, "estimate"), R["stratified_cox"], abs=1e-6
    )
    table = slovenia.run("cox", by="none", covariates="sex", follow_up_years="1999-2001")
    IN_R.agrees("cox", "Estimates with strata, and with late entry", flat(table, "estimate"), R["period_cox"], abs=1e-6)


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
    IN_R.agrees(
        "survival",
        "Kaplan-Meier: limits, conditional and by period",
        flat(slovenia.run("survival", by="none", estimator="kaplan-meier", **options), *columns),
        R[name],
    )


def test_hakulinen_and_crude_probabilities(slovenia):
    tables = slovenia.analyse(
        "survival", by="none", times="1,5,10", estimator="hakulinen", split_deaths="life-table"
    ).tables
    IN_R.agrees("survival", "Hakulinen", flat(tables["survival"], "survival"), R["hakulinen"], abs=0.001)
    IN_R.agrees(
        "survival", "Crude probabilities of death", flat(tables["causes"], "cancer", "other"), R["crude"][:6], abs=0.001
    )
    assert flat(tables["causes"], "cancer_se") == approx(R["crude"][6:], rel=0.01)


def test_excess_hazard(slovenia):
    tables = slovenia.analyse("excess-hazard", by="none", covariates="stage,sex", times="1,2,3,4,5").tables
    ours = [*flat(tables["terms"], "estimate", "se"), *np.log(tables["baseline"]["excess_hazard"] / 100)]
    IN_R.agrees("excess-hazard", "Estimates, standard errors and baseline", ours, R["excess"], abs=1e-3)


def test_prevalence(slovenia):
    table = slovenia.csv("prevalence", "--index-date", "2000-12-31", "--by", "sex")
    expected = pl.read_csv(slovenia.data / "expected-prevalence.csv")
    ours = table.select(expected.columns).sort("sex")
    assert ours["sex"].equals(expected["sex"])
    IN_R.agrees("prevalence", "Five-year counts", ours.drop("sex").to_numpy(), expected.drop("sex").to_numpy(), abs=0)


@pytest.mark.long
def test_validation_with_years_held_out(slovenia):
    tables = slovenia.analyse("prevalence-validation", by="none", hold_out="none,years", no_donors="pool").tables
    years = tables["years"]
    mirror, later = (
        years.filter(simulator="mirror", hold_out=design).row(0, named=True) for design in ("none", "years")
    )
    assert mirror["mean"] == approx(mirror["counted"], abs=4 * mirror["sd"] / 1000**0.5)
    assert (later["mean"], later["note"]) == (None, "It needs patients of the same years")
    # Survival improved, so the patients of 1994-1995 predict too few.
    earlier = years.filter(simulator="kaplan-meier", hold_out="years").row(0, named=True)
    direct = slovenia.one("prevalence-simulation", years="1994-1995", closing_date="2000-12-31")
    assert earlier["mean"] == approx(direct["closed_form"], abs=4 * earlier["sd"] / 1000**0.5)
    assert earlier["mean"] < earlier["counted"]
    assert tables["validation"].height == 24
