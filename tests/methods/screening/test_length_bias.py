"""`length-bias`, from given values and from a store."""

import numpy as np
from pytest import approx

from evidence import BY_HAND
from helpers import column, refused


def test_duffy_s_grid_needs_no_store(work):
    words = ["--symptomatic-fatality", 0.35, "--screen-fatality", 0.17, "--screen-share", 0.4]
    table = work.csv("length-bias", *words, "--ordinary-shares", "0.5,0.9,1", "--slow-ratios", "0.1,0.5,1")
    risks = column(table, "relative_risk", "q", "h")
    BY_HAND.agrees(
        "length-bias",
        "Duffy's grid, to four decimals",
        [risks[0.5, 0.5], risks[1, 0.5], risks[0.5, 1]],
        [0.5869, 0.4857, 0.4857],
        abs=5e-5,
    )
    assert column(table, "note", "q", "h")[0.9, 0.1].startswith("Infeasible")


def test_the_grid_takes_its_inputs_from_the_cases(store):
    row = (
        store.analyse("length-bias", sites="Breast", time=5, correction="walter-stitt")
        .tables["range"]
        .row(0, named=True)
    )
    assert (row["screen_share"], row["symptomatic_fatality"], row["uncorrected"]) == approx(
        (0.5, 1 - np.exp(-0.5), 1), abs=0.03
    )


def test_an_infeasible_cell_says_which_value_it_lacks(work):
    fatalities = {"symptomatic_fatality": 0.35, "screen_fatality": 0.17, "screen_share": 0.4}
    table = work.analyse("length-bias", **fatalities, ordinary_shares=0.9, slow_ratios=0.1).result.tables[0]
    (note,) = table.notes_behind(table.rows["note"].item())
    assert (note.code, note.weight, note.columns) == ("infeasible", "reason", ("relative_risk",))


def test_the_fatalities_go_together(work):
    with refused("go together"):
        work.run("length-bias", screen_share=0.4)


def test_onset_follows_from_the_store_s_incidence(store_with_rates):
    # Onset grows as incidence does, so the mean time since onset is 1 / (1/4 + 0.05).
    analysis = store_with_rates.analyse("length-bias", mean_sojourn=4, onset="incidence", exam_ages=70, years=1990)
    assert analysis.tables["zelen"].select("lead_time", "since_onset").row(1) == approx((4, 10 / 3), abs=1e-3)
