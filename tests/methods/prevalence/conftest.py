"""A few patients, whose prevalence can be worked out by hand."""

import polars as pl
import pytest

from helpers import Workspace, grid

CASES = """
    patient,region,sex,birth_date,site,diagnosis_date,exit_date,status
    a,A,female,1940-12-31,C50,1995-12-31,2003-01-01,alive
    b,A,female,1940-12-31,C50,1996-01-01,2003-01-01,alive
    b,A,female,1940-12-31,C34,2000-06-01,2003-01-01,alive
    c,A,female,1941-01-01,C50,1998-07-01,2000-12-31,dead
    d,A,female,1941-01-01,C50,1999-07-01,2001-01-01,dead
    e,A,female,1941-01-01,C50,1997-12-31,1998-12-31,lost
    f,A,female,1941-01-01,C50,2000-12-31,2000-12-31,alive
    g,A,female,1941-01-01,C50,2000-03-01,,
"""


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    """Region B has only counts: 100 cases a year aged 60-64, and half a case aged 85+."""
    work = Workspace(tmp_path_factory.mktemp("prevalence"))
    work.load("cases", CASES)
    counts = grid(region="B", sex=["female"], site=["C50"], year=range(1996, 2006), age=["60-64", "85+"])
    work.load("cases", counts.with_columns(count=pl.Series([100.0, 0.5] * 10)))
    work.people(1000, [2000], ["female"], regions="AB")
    work.load("table", "age,lambda,rho\n0-84,0.2,1\n85+,1,1", name="given")
    return work
