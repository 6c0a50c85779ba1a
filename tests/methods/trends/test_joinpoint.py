"""Expected values are those of a series with a known turn."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from helpers import Workspace, grid, refused

YEARS = np.arange(2000, 2021)
# 3% up a year until 2008, and then 2% down.
TURNING = 50 * 1.03 ** np.minimum(YEARS - 2008, 0) * 0.98 ** np.maximum(YEARS - 2008, 0)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("joinpoint"))
    counts = {"C34": np.where(YEARS == 2019, 30, TURNING), "C18": np.where(YEARS == 2003, 0, 2.0), "C22": 0.0 * YEARS}
    cells = [
        grid(sex=["male"], site=[site], age=[50], year=YEARS).with_columns(count=yearly)
        for site, yearly in counts.items()
    ]
    work.load("cases", pl.concat(cells))
    work.people(1000, YEARS, ages=[0, 50])
    table = pl.DataFrame(
        {
            "Area": "=North",
            "year": YEARS,
            "Rate": TURNING,
            "se": 0.5,
            "status": np.where(YEARS < 2014, "final", "early"),
        }
    )
    work.load("table", table, name="plain")
    european = table.write_csv(separator=";", decimal_comma=True).encode("cp1252")
    work.load("table", european, name="european")
    work.load("table", "year,rate,se\n2000,1,1\n2001,<5,1", name="faulty")
    work.load("table", "group,year,rate,se\n1,2000,1,1\n2,2000,2,1", name="numbered")
    return work


@pytest.mark.parametrize("select", ["bic", "permutation"])
def test_a_known_turn_is_found_once_a_year_is_left_out(store, select):
    options = {"sites": "Lung", "select": select, "average_over": "2006-2010,1990-2005"}
    tables = store.analyse("joinpoint", exclude_years=2019, **options).tables
    assert tables["segments"].select("start", "end").rows() == [(2000, 2008), (2008, 2020)]
    assert tables["segments"]["apc"].to_list() == approx([3, -2])
    whole, middle = 100 * ((1.03**8 * 0.98**12) ** (1 / 20) - 1), 100 * ((1.03 * 0.98) ** 0.5 - 1)
    assert tables["aapc"]["aapc"].to_list() == approx([whole, middle, None])
    assert tables["series"].filter("is_joinpoint")["year"].to_list() == [2008]
    assert store.run("joinpoint", **options)["apc"][-1] < -2.1


@pytest.mark.parametrize("name", ["plain", "european"])
def test_a_loaded_table_however_it_was_saved(store, name):
    table = store.run("joinpoint", rates=name, joinpoints=1, years="2002-2015")
    assert table.select("Area", "start", "end").rows() == [("=North", 2002, 2008), ("=North", 2008, 2015)]
    assert table["apc"].to_list() == approx([3, -2])


def test_a_series_that_cannot_be_fitted_keeps_its_row(store):
    table = store.run("joinpoint", sites="Colon,Liver,Lung", joinpoints=7)
    assert table["apc"].null_count() == 3
    assert [note[:14] for note in table["note"]] == ["Some years hav", "No events", "21 rates are t"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rates": "faulty"}, "line 3: rate '<5' is not a number"),
        ({"rates": "numbered"}, "several rows for 2000"),
        ({"rates": "plain", "se_column": "sd"}, "no column 'sd'"),
        ({"rates": "plain", "sex": "male"}, "--sex does not apply"),
        ({"joinpoints": 1, "max_joinpoints": 2}, "exclude each other"),
    ],
)
def test_mistakes(store, options, words):
    with refused(words):
        store.run("joinpoint", **options)
