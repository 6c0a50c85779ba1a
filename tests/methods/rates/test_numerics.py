"""The formulas of rates, without a store. Expected values are worked by hand."""

import math

import polars as pl
from pytest import approx

from oncoreg_methods.rates.numerics.crude_rate import crude_rate
from oncoreg_methods.rates.numerics.cumulative_rate import cumulative_rate_and_risk


def test_no_cases_have_an_upper_limit_and_no_people_have_no_rate():
    rows = pl.DataFrame({"count": [0.0, 0.0], "person_years": [100_000.0, 0.0]})
    # The chance of no cases is exp(-mean), which is 0.025 at the upper limit.
    assert rows.select(crude_rate("rate", 0.95)).rows() == [approx((0, 0, -math.log(0.025))), (None, None, None)]


def test_each_age_group_counts_by_its_width():
    cells = pl.DataFrame(
        {"stratum": 0, "age_from": [0, 5], "age_to": [4, 14], "count": [1, 2], "person_years": 1000, "scale": 1.0}
    )
    # 5 years at 1 in 1,000, and 10 years at 2 in 1,000.
    assert cumulative_rate_and_risk(cells).row(0) == approx((0, 2.5, 100 * (1 - math.exp(-0.025))))
    without_people = cells.with_columns(person_years=pl.Series([1000, 0]))
    assert cumulative_rate_and_risk(without_people).row(0) == (0, None, None)
