"""Categories and age groups, by hand."""

import numpy as np
import polars as pl
from pytest import approx

from oncoreg import Ages
from oncoreg_methods.prevalence.numerics.age_groups import merge_thin_groups
from oncoreg_methods.prevalence.numerics.categories import Categories


def test_people_are_summed_by_window_and_attained_age():
    categories = Categories(duration=2, windows=[Ages(2, 2)], lower_bounds=[0, 50], ages=Ages(40, 59))
    # After the first two come one too old, one too young, one of unknown age, and one diagnosed too long ago.
    years_after, ages = np.array([0, 1, 1, 1, 1, 2]), np.array([40, 59.9, 60, 39.9, np.nan, 45])
    sums = categories.rows.with_columns(people=categories.sum_people(years_after, ages, np.ones(6)))
    assert sums.filter(pl.col("people") > 0).rows() == [
        ("all", "all", 2),
        ("all", "40-49", 1),
        ("all", "50-59", 1),
        ("all", "unknown", 1),
        ("2", "all", 1),
        ("2", "50-59", 1),
        ("2", "unknown", 1),
    ]


def test_a_range_of_ages_is_shared_among_its_bands():
    categories = Categories(duration=1, windows=[], lower_bounds=[0, 50])
    reached, shares = categories.shares(np.array([0]), youngest=np.array([48.0]), oldest=np.array([53.0]))
    assert (reached.tolist(), shares[0].tolist()) == ([0, 1], approx([2 / 5, 3 / 5]))


def test_a_thin_group_joins_the_next_and_the_oldest_the_one_before():
    ages = np.repeat([30.0, 50.0, 70.0, 90.0], [4, 6, 10, 9])
    patients = pl.DataFrame({"age": ages, "entry": 0.0, "exit": 1.0, "died": ages > 60})
    assert merge_thin_groups(patients, [0, 40, 60, 80]) == [0, 60]
    assert merge_thin_groups(patients, [0, 40, 60, 80], deaths_needed=5) == [0]
