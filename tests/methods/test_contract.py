"""The check that authors get, on every bundled method and on some that should fail it."""

import pytest

import oncoreg
from oncoreg.testing import check_method

SCREENING = {"sites": "Breast", "sex": "female", "mean_lead_time": 2}
FEW = {"sites": "Breast", "sex": "female", "replicates": 100}
OPTIONS = {
    "simr": {"by": "region"},
    "joinpoint": {"select": "bic"},
    "cox": {"covariates": "stage"},
    "excess-hazard": {"covariates": "stage"},
    "prevalence-simulation": FEW,
    "prevalence-validation": FEW | {"simulators": "kaplan-meier"},
    "lead-time": SCREENING,
    "length-bias": SCREENING,
    "screening-simulation": {"replicates": 1, "cohort_size": 5000, "scenarios": 3, "corrections": "duffy"},
    "rim": FEW,
    "rim-backtest": FEW | {"target_years": 2021, "estimators": "c3"},
}


@pytest.mark.parametrize("name", oncoreg.methods())
def test_a_bundled_method_keeps_the_contract(name):
    check_method(name, **OPTIONS.get(name, {}))


@pytest.mark.parametrize(
    ("right", "wrong", "fault"),
    [
        ('Count("count", options.events)', 'Value("count")', "rates tells 1 case from 4"),
        ('"upper"))', '"upper"), derived_from=())', "rates tells 1 case from 4"),
        (
            "    rate = Value",
            "    rows = rows.with_columns(rate=count / count.filter(pl.col('sex') == 'male').sum())\n    rate = Value",
            "rate of the table rates tells 1 man from 4",
        ),
        ("strata.notes,", "[f\"{rows['count'].sum()} in all\"],", "a note tells 1 case from 4"),
        ("rate=count", "rate=__import__('random').random() + count", "between two runs with one seed"),
        ("    count, people", "    strata.rows.row(2)\n    count, people", "crashes on 1 case"),
        ("*map(Stratum, strata.by)", 'Stratum("site")', "do not tell its rows apart"),
        (', description="Quote rates per this many person-years"', "", "per has no description"),
    ],
)
def test_a_fault_is_found(work, right, wrong, fault):
    method, _ = oncoreg.new_plugin("mine")
    text = method.read_text(encoding="utf-8")
    assert right in text
    method.write_text(text.replace(right, wrong), encoding="utf-8")
    with pytest.raises(AssertionError, match=fault):
        check_method("mine", plugins="plugins")
