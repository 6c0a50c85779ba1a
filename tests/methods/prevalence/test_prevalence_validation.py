"""The simulators against the count, on a few patients."""

from pytest import approx

from helpers import refused

FEW = {"index_date": 2000, "sites": "Breast", "regions": "A", "replicates": 20}


def test_mirror_has_the_count_of_its_own_patients_as_its_mean(store):
    options = FEW | {"simulators": "mirror", "vary": "none", "replicates": 5000}
    row = store.analyse("prevalence-validation", **options).tables["years"].row(0, named=True)
    assert row["mean"] == approx(row["counted"], abs=4 * row["sd"] / 5000**0.5)


def test_a_hold_out_that_leaves_nothing_says_so(store):
    analysis = store.analyse("prevalence-validation", simulators="mirror", hold_out="years,regions", **FEW)
    table = analysis.result.tables[0]
    codes = [[note.code for note in table.notes_behind(text)] for text in table.rows["note"]]
    assert codes == [["needs-same-years"], ["nothing-left-by-hold-out"]]
    assert table.rows["error"].to_list() == [None, None]


def test_the_cases_must_cover_the_duration(store):
    with refused("do not cover 1994"):
        store.run("prevalence-validation", index_date=1998, regions="A")
