import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oncoreg.vocabulary.spans import Years, widen_overlaps


@pytest.mark.parametrize(
    ("text", "years"),
    [("2011", (2011, 2011)), ("2007–2011", (2007, 2011)), ("Y-4..Y", (2016, 2020)), ("1990..Y+2", (1990, 2022))],
)
def test_years(text, years):
    assert Years.parse(text, 2020) == Years(*years)


@settings(max_examples=100)
@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 20), st.integers(0, 5)), min_size=1))
def test_overlapping_ranges_widen_to_their_union(rows):
    ranges = [(key, first, first + length) for key, first, length in rows]

    def union(key, first, last):
        met = [r for r in ranges if r[0] == key and r[1] <= last and first <= r[2]]
        wider = (key, min(r[1] for r in met), max(r[2] for r in met))
        return wider if wider == (key, first, last) else union(*wider)

    frame = pl.DataFrame(ranges, schema=["key", "first", "last"], orient="row")
    assert widen_overlaps(frame, ["key"], "first", "last").rows() == sorted(union(*r) for r in ranges)
