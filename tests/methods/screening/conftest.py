"""One store for the tests of the three methods."""

import numpy as np
import polars as pl
import pytest

from helpers import Workspace, grid

CASES_PER_MODE = 20_000
AWKWARD_CASES = """
    sex,age,year,site,detection,status,cause,follow_up
    female,60,2000,C18,screen,alive,,9
    female,60,2000,C18,,dead,cancer,1
    female,60,2000,C18,screen,dead,,1
    female,60,2000,C34,screen,dead,cancer,0.1
    female,60,2000,C34,screen,dead,cancer,0.2
    female,60,2000,C34,screen,dead,cancer,1.1
    female,60,2000,C16,clinical,dead,cancer,1
"""


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    """Breast cancer kills at a rate of 0.1, after a lead time of mean 4 if screen-detected. Other causes at 0.02."""
    work = Workspace(tmp_path_factory.mktemp("screening"))
    lead_time, to_cancer, to_other = np.random.default_rng(1).exponential([[4], [10], [50]], (3, 2 * CASES_PER_MODE))
    to_cancer[:CASES_PER_MODE] += lead_time[:CASES_PER_MODE]
    cases = pl.DataFrame(
        {
            "detection": np.repeat(["screen", "clinical"], CASES_PER_MODE),
            "follow_up": np.minimum(to_cancer, to_other).clip(max=25),
        }
    )
    cause = pl.when(pl.col("follow_up") < 25).then(pl.Series(np.where(to_cancer < to_other, "cancer", "other")))
    cases = cases.with_columns(
        cause=cause, status=pl.when(cause.is_null()).then(pl.lit("alive")).otherwise(pl.lit("dead"))
    )
    work.load("cases", cases, set={"sex": "female", "age": 60, "year": 2001, "site": "C50"})
    work.load("cases", AWKWARD_CASES)
    work.load("lifetable", "sex,age,year,hazard\nfemale,0+,2000,0.02")
    work.load("table", "year_from,year_to,at_risk,withdrawn,deaths\n0,1,10,1,1\n1,2,9,0,0", name="faulty")
    return work


@pytest.fixture(scope="session")
def store_with_rates(store, tmp_path_factory):
    """The same, with an incidence in 1990 that grows as exp(0.05 age), and tables of the simulator's inputs."""
    work = Workspace(tmp_path_factory.mktemp("screening_rates"))
    work.db.write_bytes(store.db.read_bytes())
    ages = grid(sex=["female"], site=["C50"], year=[1990], age=range(0, 90, 5))
    work.load("cases", ages.with_columns(count=(0.05 * (pl.col("age") + 2.5)).exp() * 10))
    work.people(100_000, [1990], ["female"])
    work.load("table", "years_from,hazard\n0,0.1", name="hazards")
    work.load("table", "age,incidence,mortality\n0,100,1000", name="rates")
    return work
