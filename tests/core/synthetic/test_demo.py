"""The demo against its true parameters. Bounds are 4 standard errors, or chi-square at 1 in 10,000."""

from pathlib import Path

import numpy as np
import polars as pl
from pytest import approx
from scipy.stats import chi2

import oncoreg
from helpers import Workspace, refused
from oncoreg.synthetic import country, truth, tumours
from oncoreg.synthetic.cancers import CANCERS
from published import Published

# A code that is a whole site of the scheme is listed by its name.
NAMES = {"C56": "Ovary", "C64": "Kidney", "C73": "Thyroid"}
CODES = [cancer.code for cancer in CANCERS]
STANDARD_ERRORS_IN_AN_INTERVAL = 2 * 1.96


def assert_standard_normal(scores):
    assert np.abs(scores).max() < 4
    assert np.square(scores).sum() < chi2.isf(1e-4, len(scores))


def steady_series():
    for cancer in CANCERS:
        for index, sex in enumerate(country.SEXES):
            if cancer.asr[index] >= 5 and not cancer.turn:
                yield cancer, index, sex


def row_of(rows, cancer, sex):
    return rows.filter(pl.col("site").is_in([cancer.code, NAMES.get(cancer.code)]), sex=sex).row(0, named=True)


def test_true_trends_are_recovered(demo):
    steady = [region.name for region in truth.REGIONS if region.registry_from == truth.FIRST_YEAR]
    rows = demo.run("eapc", model="poisson", regions=steady, sites=CODES)
    scores = []
    for cancer, index, sex in steady_series():
        row = row_of(rows, cancer, sex)
        scores.append(
            (row["eapc"] - cancer.change[index]) / ((row["upper"] - row["lower"]) / STANDARD_ERRORS_IN_AN_INTERVAL)
        )
    assert len(scores) > 30
    assert_standard_normal(scores)


def test_true_rates_are_recovered(demo):
    rows = demo.run(regions="Midvale", years="2006-2014", standard="europe2013", sites=CODES)
    scores = []
    for cancer, index, sex in steady_series():
        row = row_of(rows, cancer, sex)
        mean_level = np.mean((1 + cancer.change[index] / 100) ** np.arange(-4, 5))
        scores.append((row["asr"] - 1.02 * cancer.asr[index] * mean_level) / row["asr_se"])
    assert_standard_normal(scores)


def test_the_report_recovers_the_gradient_of_deprivation(demo):
    report = Published(demo.folder / "report.html")
    ratios = pl.concat(report.table(f"{name}_by_deprivation/ratios") for name in ("lung", "melanoma"))
    cancers = {cancer.code[:3]: cancer for cancer in CANCERS}
    true = [
        *truth.rate_ratios_by_deprivation(cancers["C34"])[1:],
        *truth.rate_ratios_by_deprivation(cancers["C43"])[1:],
    ]
    scores = (ratios["ratio"] / pl.Series(true)).log() / (
        (ratios["upper"] / ratios["lower"]).log() / STANDARD_ERRORS_IN_AN_INTERVAL
    )
    assert scores.abs().max() < 4  # they share their reference, and so are not independent
    assert ratios["lower"][3] > 1.5 > 1 > ratios["upper"][7]
    # The excess hazard is the same in all quintiles, though the most deprived die of other causes twice as fast.
    net = report.table("deprivation_survival/survival")
    assert abs(net["survival"][4] - net["survival"][0]) < 4 * np.hypot(
        *((net["upper"] - net["lower"]) / STANDARD_ERRORS_IN_AN_INTERVAL)[[0, 4]]
    )


def test_life_tables_by_deprivation_leave_no_gradient_in_the_excess_hazard(demo):
    # The true ratio is 1. With one table for all, the earlier deaths of the deprived would be laid to this cancer.
    rows = demo.run(
        "excess-hazard", sites="Prostate", sex="male", covariates="deprivation,age", continuous="deprivation,age"
    )
    assert abs(rows["estimate"][0]) < 3 * rows["se"][0]


def test_deaths_follow_from_the_cases_in_regions_without_a_registry_too(demo):
    rows = demo.run("simr", source="deaths", by="region", reference_regions="Kingsreach")
    risks = {region.name: region.risk for region in truth.REGIONS}
    assert set(rows["region"]) == set(risks)
    se = (1 / rows["observed"] + 1 / rows.filter(region="Kingsreach")["observed"][0]).sqrt()
    assert ((rows["ratio"] / rows["region"].replace_strict(risks)).log() / se).abs().max() < 4
    assert demo.run(by="region").height == 5


def test_registered_cancer_deaths_are_among_the_deaths(demo):
    data = demo.folder / "synthetic"
    cases = pl.read_csv(data / "cases.csv", try_parse_dates=True).filter(cause="cancer")
    followed = cases.group_by(
        "region", "sex", year=pl.col("exit_date").dt.year(), site=pl.col("site").str.head(3)
    ).len()
    keys = ["region", "sex", "year", "site"]
    both = followed.join(
        pl.read_csv(data / "deaths.csv").group_by(keys).agg(pl.col("count").sum()), on=keys, how="left"
    )
    assert (both["len"] <= both["count"].fill_null(0)).all()
    late = both.filter(pl.col("year").is_between(2017, 2021))
    assert late["len"].sum() > 0.95 * late["count"].sum()


def test_the_seed_fixes_the_people():
    people = country.people(0.01)
    assert tumours.draw(people, 1).equals(tumours.draw(people, 1))
    assert not tumours.draw(people, 1).equals(tumours.draw(people, 2))


def test_the_report_says_that_it_is_synthetic(demo):
    assert "<b>Synthetic data.</b>" in (demo.folder / "report.html").read_text(encoding="utf-8")


def test_a_real_store_is_never_overwritten(work):
    work.people()
    with refused("something other than a demo"):
        oncoreg.demo(work.folder)


def test_the_example_store_is_small_and_works(tmp_path):
    example = Path(__file__).parents[3] / "registry.duckdb.example"
    assert example.stat().st_size <= 3_000_000
    work = Workspace(tmp_path)
    work.db.write_bytes(example.read_bytes())
    ledger = oncoreg.loads(db=work.db)
    assert ledger["synthetic"].all()
    assert work.run(by="none", sites="C00-C97")["count"][0] == ledger.filter(kind="cases")["rows_kept"][0]
    work.load("cases", "region,sex,age,year,site\nMidvale,1,50,2022,C34")


def test_cox_converges_on_a_large_ratio(demo):
    # Both are R's coxph on the demo's patients.
    table = demo.run("cox", sites="Testis", covariates="stage,age", reference="age=15-44")
    ratios = dict(table.select("term", "hazard_ratio").rows())
    assert (ratios["stage=4"], ratios["age=75+"]) == approx((6.341, 29.83), rel=1e-3)
