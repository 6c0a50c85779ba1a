"""The built-in standards and scheme against SEER's, Eurostat's and IARC's tables."""

import polars as pl
import pytest
from pytest import approx

from oncoreg.vocabulary.icd import MALIGNANT, Codes, codes
from oncoreg.vocabulary.schemes import built_in_scheme
from oncoreg.vocabulary.standards import BUILT_IN_STANDARDS


@pytest.mark.parametrize("name", BUILT_IN_STANDARDS)
def test_standard_populations(shared, name):
    weights = {ages.first: weight for ages, weight in BUILT_IN_STANDARDS[name].weights.items()}
    theirs = pl.read_csv(shared / "data" / "reference-tables" / "standard_populations.csv")
    theirs = dict(theirs.filter(standard=name, groups=len(weights)).select("age_from", "weight").rows())
    assert {age: w / sum(weights.values()) for age, w in weights.items()} == approx(
        {age: w / sum(theirs.values()) for age, w in theirs.items()}, rel=1e-12
    )


@pytest.mark.parametrize("name", ["ci5", "globocan"])
def test_site_schemes(shared, name):
    theirs = {}
    for text, label in pl.read_csv(shared / "data" / "reference-tables" / f"site_groups_{name}.csv").rows():
        theirs[label] = theirs.get(label, Codes()) | Codes(codes(text).bits & MALIGNANT.bits)
    ours = [site for site in built_in_scheme(name) if site.codes in MALIGNANT]  # those tables stop at C97
    assert {site.codes for site in ours if not site.residual} == {c for label, c in theirs.items() if label != "Other"}
    assert all(theirs["Other"] in site.codes for site in ours if site.residual)
