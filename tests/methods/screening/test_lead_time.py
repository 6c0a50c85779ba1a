"""`lead-time`, from a store."""

import numpy as np
import pytest
from pytest import approx

from helpers import column, refused

NAIVE = """
    from oncoreg import Extension, hookimpl

    def shifted(patients, mean_lead_time, times):
        return [(patients["exit"] - mean_lead_time > time).mean() for time in times]

    @hookimpl
    def register_extensions():
        return [Extension("correction", "shifted", shifted)]
"""


@pytest.mark.parametrize("cause", ["cancer", "all"])
def test_the_corrections_find_the_true_survival(store, cause):
    options = {"sites": "Breast", "times": 5, "replicates": 40, "corrections": "walter-stitt,xu-prorok,duffy"}
    tables = store.analyse("lead-time", cause=cause, **options).tables
    parametric, majorant, duffy = tables["corrected"].to_dicts()
    assert parametric["observed"] == approx(0.8199, abs=0.01)
    assert parametric["corrected"] == approx(np.exp(-0.5), abs=0.01)
    assert majorant["corrected"] == approx(np.exp(-0.5), abs=0.04)
    assert majorant["lower"] < np.exp(-0.5) < majorant["upper"] < majorant["lower"] + 0.1
    if cause == "cancer":
        assert duffy["corrected"] > 0.65
    else:
        assert duffy["note"] == "This correction needs causes of death"
    sweep = tables["sweep"].filter(curve="walter-stitt")
    assert sweep["mean_lead_time"].to_list() == [2, 3, 4, 5]
    assert sweep["corrected"].is_sorted(descending=True)
    assert column(sweep, "corrected", "mean_lead_time")[4] == parametric["corrected"]
    assert column(tables["modes"], "survival", "detection")["clinical"] == approx(np.exp(-0.5), abs=0.01)


def test_awkward_strata_get_notes(store):
    analysis = store.analyse(
        "lead-time", sites="Colon,Lung,Stomach", mean_lead_time=4, times=1, corrections="xu-prorok,walter-stitt"
    )
    notes = column(analysis.table, "note", "site", "correction")
    assert notes["Colon", "xu-prorok"] == notes["Colon", "walter-stitt"]
    assert notes["Colon", "xu-prorok"].endswith("unknown cause of death. No deaths, and so nothing to correct")
    assert all("too long for these data" in notes["Lung", name] for name in ("xu-prorok", "walter-stitt"))
    assert notes["Stomach", "xu-prorok"] == "No screen-detected cases"
    table = analysis.result.tables[0]
    no_fit = table.notes_behind(notes["Lung", "walter-stitt"])[-1]
    assert (no_fit.code, no_fit.weight, no_fit.columns) == ("no-fit-for-lead-time", "reason", ("corrected",))
    assert table.notes_behind(notes["Colon", "xu-prorok"])[-1].code == "nothing-to-correct"
    assert {"no-proof-of-benefit", "unknown-detection"} <= {note.code for note in analysis.result.notes}
    assert analysis.table.filter(site="Colon")["corrected"].to_list() == [1, 1]
    assert all(
        words in " ".join(analysis.notes) for words in ("unknown detection", "unknown cause of death", "no proof")
    )
    assert "give --mean-lead-time" in store.run("lead-time", sites="Colon,Breast", replicates=0)["note"][0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sites": "Colon"}, "give --mean-lead-time"),
        ({"sites": "Stomach", "mean_lead_time": 2}, "None of these cases is screen-detected"),
        ({"corrections": "dufy"}, "Did you mean 'duffy'"),
        ({"grouped": "faulty", "mean_lead_time": 4}, "year_from 1: at_risk must be"),
    ],
)
def test_mistakes(store, options, words):
    with refused(words):
        store.run("lead-time", **options)


def test_a_plugin_adds_a_correction(store):
    plugins = store.file(NAIVE, "plugins/shifted.py").parent
    row = store.one("lead-time", plugins=plugins, corrections="shifted", sites="Lung", mean_lead_time=0.5, times=0.5)
    assert (row["corrected"], row["lower"]) == approx((1 / 3, 0))
