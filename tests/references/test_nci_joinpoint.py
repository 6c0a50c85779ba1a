"""`joinpoint` against the exports of NCI's Joinpoint program, which print three decimals."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from evidence import Source
from helpers import Workspace, column

NCI = Source("NCI's Joinpoint program, 4.5 and 4.9")

SETS = {
    "states": ("us-states-v4.9/drug_deaths_1999_2019", ["state"], "adj_rate", "adj_rate_se", 50),
    "opioids": ("us-opioids-v4.5/04_opioid_rates_icd10type", ["race", "opioid_type"], "std_rate", "sd", 27),
}


@pytest.fixture(scope="module")
def nci(shared, tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("nci"))
    work.data = shared / "data" / "nci-joinpoint"
    for name, (stem, *_) in SETS.items():
        work.load("table", work.data / f"{stem}.csv", name=name)
    work.load("table", work.data / "sample" / "input.csv", name="sample")
    return work


def exported(nci, name, ending):
    text = (nci.data / f"{SETS[name][0]}.{ending}.txt").read_text().replace("; ", ";").replace(" " * 2, "")
    return pl.read_csv(text.encode(), separator=";", infer_schema_length=None)


def tables(nci, name, **options):
    return nci.analyse("joinpoint", rates=name, rate_column=SETS[name][2], se_column=SETS[name][3], **options).tables


@pytest.mark.parametrize("name", SETS)
def test_joinpoints_changes_and_limits_for_the_published_number(nci, name):
    by, fits = SETS[name][1], [tables(nci, name, joinpoints=number) for number in range(4)]
    for table, ending, keys, values in (
        ("segments", "apc", ["Model", "Segment Start", "Segment End"], ["APC", "APC 95% LCL", "APC 95% UCL"]),
        ("aapc", "aapc", ["Joinpoint Model", "Start Obs", "End Obs"], ["AAPC", "AAPC C.I. Low", "AAPC C.I. High"]),
    ):
        published, ours = exported(nci, name, ending), pl.concat(fit[table] for fit in fits)
        both = published.join(ours, left_on=[*by, *keys], right_on=[*by, "joinpoints", "start", "end"])
        assert (both.height, both.n_unique(by)) == (published.height, SETS[name][4])
        NCI.agrees(
            "joinpoint",
            "APC and AAPC with limits, between the same joinpoints",
            both.select(ending, "lower", "upper").to_numpy(),
            both.select(values).to_numpy(),
            abs=0.00051,
        )


@pytest.mark.parametrize(("name", "agreeing"), [("states", 50), ("opioids", 26)])
def test_permutation_tests_choose_as_nci_does_but_for_chance(nci, name, agreeing):
    by, ours = SETS[name][1], tables(nci, name)
    published = column(exported(nci, name, "aapc"), "Joinpoint Model", *by)
    chosen = column(ours["aapc"], "joinpoints", *by)
    same = sum(chosen[key] == number for key, number in published.items())
    assert same >= agreeing
    tipped = "A p near its level can fall on either side of it, by the seed" * (same < len(published))
    NCI.found("joinpoint", f"The number of joinpoints, by permutation: {name}", f"{same} of {len(published)}", tipped)
    keys = ["Null Hypothesis", "Alt Hypothesis"]
    both = exported(nci, name, "modelselection").join(
        ours["tests"], left_on=by + keys, right_on=[*by, "null", "alternative"]
    )
    theirs, ours = both["P-Value"].to_numpy(), both["p"].to_numpy()
    assert both["test_level"].to_list() == approx(both["Significance level"].to_list(), abs=1e-7)
    # Each p is a share of 4,500 or more random permutations.
    mean = (theirs + ours) / 2
    assert (abs(theirs - ours) <= 4 * np.sqrt(2 * mean * (1 - mean) / 4500)).all()


def test_the_sample_through_the_command(nci):
    published = pl.read_csv(nci.data / "sample" / "expected_apc.csv").sort("sex", "start")
    ours = nci.csv("joinpoint", "--rates", "sample").sort("sex", "start")
    assert ours.select("sex", "start", "end").equals(published.select("sex", "start", "end"))
    NCI.agrees(
        "joinpoint",
        "The APCs of its sample, printed to two decimals",
        ours["apc"].to_list(),
        published["apc"].to_list(),
        abs=0.005,
    )
    assert (ours["p"] < 0.05).to_list() == (published["significant"] == 1).to_list()
