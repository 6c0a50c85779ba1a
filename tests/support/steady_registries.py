"""Made-up registries for the tests of `rim` and its back-test, with the same counts in every year."""

import polars as pl

from helpers import FIVE_YEAR_GROUPS, Workspace, grid

YEARS = range(1995, 2021)
CELLS = grid(region="ABC", sex=["female"], site=["C34", "C54", "C55"], year=YEARS, age=FIVE_YEAR_GROUPS)
# Region C has no registry, and three times the rates. There are three cases for each death, and 153 x 4 deaths a year.
DEATHS = pl.col("age") / 5 * 4 * pl.when(region="C").then(3).otherwise(1)


def loaded(folder, cases, deaths):
    """The cases up to 2015, the deaths up to 2017, and the people up to 2020."""
    work = Workspace(folder)
    work.load("cases", cases.filter(pl.col("region") != "C", pl.col("year") <= 2015))
    work.load("deaths", deaths.filter(pl.col("year") <= 2017))
    work.people(100_000, YEARS, ["female"], regions="ABC")
    return work
