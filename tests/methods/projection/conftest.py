"""The store that the tests of `projection` and its back-test share."""

import polars as pl
import pytest

from helpers import Workspace, grid

P1 = [(0, 0, 0, 0, 0), (30, 24, 20, 15, 12), (50, 52, 49, 52, 50), (60, 72, 85, 100, 118)]
P2 = [(20, 35, 18, 40, 27), (60, 41, 75, 52, 80), (150, 110, 170, 125, 190), (0, 0, 0, 0, 0)]
AGES = [0, 35, 65, 75]
# Each age group doubles each year, from 1, 2, 3 and 4 cases in 100,000.
DOUBLING = [[start * 2**year for year in range(5)] for start in (1, 2, 3, 4)]
SITES = {"Lung": ("C34", P1), "Colon": ("C18", P2), "Liver": ("C22", DOUBLING), "Pancreas": ("C25", [[0] * 5] * 4)}


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    """Region A has cases for 2000-2004. B has none, and half the people. Both have a forecast for 2005 and 2009."""
    work = Workspace(tmp_path_factory.mktemp("projection"))
    counts = [
        grid(region="A", sex=["male"], site=[code], age=AGES, year=range(2000, 2005)).with_columns(
            count=pl.Series([count for group in groups for count in group])
        )
        for code, groups in SITES.values()
    ]
    work.load("cases", pl.concat(counts))
    size = pl.when(region="A").then(100_000).otherwise(50_000)
    for years, forecast in ((range(2000, 2005), False), ([2005, 2009], True)):
        people = grid(region="AB", sex=["male"], year=years, age=AGES).with_columns(population=size)
        work.load("population", people, forecast=forecast)
    return work
