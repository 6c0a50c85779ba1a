"""`projection-backtest`, from a store."""

from pytest import approx

from evidence import BY_HAND
from helpers import refused


def test_the_backtest_by_hand(store):
    tables = store.analyse("projection-backtest", sites="Liver", by="none", hold_out_years=2, models="auto").tables
    auto, naive = tables["scores"].to_dicts()
    BY_HAND.agrees(
        "projection-backtest",
        "Error, bias and coverage",
        (auto["observed"], auto["predicted"], auto["coverage"]),
        (240, 240, 100),
    )
    # The naive forecast is (10 + 20 + 40) / 3 a year, against 80 and 160.
    BY_HAND.agrees(
        "projection-backtest", "Error, bias and coverage", naive["error"], 100 * (1 - 70 / 3 * (1 / 80 + 1 / 160) / 2)
    )
    BY_HAND.agrees(
        "projection-backtest",
        "Error, bias and coverage",
        (naive["bias"], naive["coverage"]),
        (100 * (140 / 3 / 240 - 1), 0),
    )
    assert tables["overall"]["error"].to_list() == approx([0, naive["error"]], abs=1e-6)


def test_a_model_that_cannot_be_fitted_says_why(store):
    scores, overall, _ = store.analyse("projection-backtest", sites="Liver", by="sex", hold_out_years=1).result.tables
    for table, code in ((scores, "too-few-years"), (overall, "no-forecast")):
        assert [note.code for note in table.notes_behind(table.rows.filter(model="nordpred")["note"].item())] == [code]


def test_some_years_must_be_left_to_fit(store):
    with refused("Hold out fewer"):
        store.run("projection-backtest")
