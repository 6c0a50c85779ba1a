"""`rim-backtest` on made-up registries."""

import numpy as np
import polars as pl
import pytest

from helpers import column, refused
from oncoreg_methods.rim.common.options import ESTIMATORS
from steady_registries import CELLS, DEATHS, loaded


def test_no_estimator_sees_the_later_years(tmp_path):
    random = np.random.default_rng(1)
    cells = CELLS.filter(site="C34")
    cases, deaths = (
        cells.with_columns(count=random.poisson(cells.select(DEATHS * times).to_series())) for times in (3, 1)
    )
    later = [
        pl.when(pl.col("year") > last).then(pl.col("count") * 2 + 1).otherwise("count").alias("count")
        for last in (2010, 2012)
    ]
    tables = []
    for name, changes in (("same", [[], []]), ("altered", later)):
        (tmp_path / name).mkdir()
        work = loaded(tmp_path / name, cases.with_columns(changes[0]), deaths.with_columns(changes[1]))
        tables.append(work.run("rim-backtest", estimators=ESTIMATORS, target_years=2015))
    assert tables[0]["predicted"].count() == len(ESTIMATORS)
    assert tables[0].drop("observed").equals(tables[1].drop("observed"))
    assert tables[1]["observed"][0] > 2 * tables[0]["observed"][0]


def test_the_hold_out_and_an_expert_s_choice(work):
    cells = CELLS.filter(site="C34")
    rising = cells.with_columns(count=(3 * DEATHS * 1.04 ** (pl.col("year") - 1995)).round())
    work = loaded(work.folder, rising, cells.with_columns(count=DEATHS))
    options = {
        "design": "hold-out",
        "estimators": "c1,linear",
        "override": "Lung=c1",
        "reason": "The rise was a backlog",
    }
    for score in ("deviance", "thesis"):
        tables = work.analyse("rim-backtest", score=score, **options).tables
        assert column(tables["wins"], "wins", "estimator") == {"c1": 0, "linear": 100, "baseline": 0}
    assert tables["wins"]["acceptable"].to_list() == ["no", "yes", "no"]
    assert tables["best"].select("estimator", "lowest", "reason").row(0) == ("c1", "linear", "The rise was a backlog")
    assert work.one("rim", by="site", override="Lung=c1", reason="A backlog", target_years=2016)["estimator"] == "c1"


@pytest.mark.parametrize(
    ("options", "words"),
    [({"target_years": 2016}, "cover 1995-2015"), ({"design": "leave-out", "regions": "A"}, "at least two regions")],
)
def test_mistakes(store, options, words):
    with refused(words):
        store.run("rim-backtest", **options)
