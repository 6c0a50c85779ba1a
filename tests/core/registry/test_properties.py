"""However the same cases are written down, the rates are the same."""

import tempfile

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from helpers import Workspace

COLUMNS = ["region", "sex", "age", "year", "site"]
records = st.lists(
    st.tuples(
        st.sampled_from("AB"),
        st.sampled_from(["male", "female", "unknown"]),
        st.sampled_from(["3", "41", "44", "68", "87", "101", "unknown"]),
        st.integers(2000, 2002),
        st.sampled_from(["C18.7", "C19", "C20", "C44.3", "C53.9", "C61"]),
    ),
    min_size=6,
    max_size=40,
).map(lambda rows: pl.DataFrame(rows, schema=COLUMNS, orient="row"))


def rates(*loads):
    with tempfile.TemporaryDirectory() as folder:
        work = Workspace(folder)
        work.people(1000, years=range(2000, 2003), sexes=["male", "female"], regions="AB")
        for files in loads:
            work.load("cases", *files, append=True, covers={"years": "2000-2002", "regions": "A,B"})
        return work.run(by="region,sex,site,year", totals="sex,region")


@pytest.mark.long
@given(records, st.integers(0, 999))
def test_row_order_splitting_and_counting_change_nothing(cases, seed):
    expected = rates([cases])
    assert expected.filter(pl.col("region") != "All regions", pl.col("sex") != "both")["count"].sum() == cases.height
    shuffled = cases.sample(fraction=1, shuffle=True, seed=seed).with_row_index("id")
    assert_frame_equal(rates([shuffled[:3], shuffled[3:]]), expected)
    assert_frame_equal(rates([shuffled[:3]], [shuffled[3:]]), expected)
    assert_frame_equal(rates([cases.group_by(COLUMNS).len("count")]), expected)
