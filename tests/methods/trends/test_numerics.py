"""The mathematics of trends, without a store."""

from itertools import combinations

import numpy as np
import pytest
from pytest import approx

from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.trends.numerics.joinpoint_regression import Series, best_curves
from oncoreg_methods.trends.numerics.log_linear import log_rates
from oncoreg_methods.trends.numerics.permutation_tests import permutation_tests


@pytest.mark.parametrize(
    ("rates", "code"),
    [([1, 2], "too-few-years"), ([0, 0, 0], "no-events"), ([0, 0, 4], "no-finite-trend"), ([1, 0, 4], "zero-rate")],
)
def test_a_series_without_a_trend_gives_its_reason(rates, code):
    with pytest.raises(NoFit) as refusal:
        log_rates(np.arange(len(rates), dtype=float), np.array(rates, float))
    assert (refusal.value.note.code, refusal.value.note.weight) == (code, "reason")


def test_the_search_equals_fitting_every_placing():
    random = np.random.default_rng(4)
    times = np.delete(np.arange(1990.0, 2008), 11)
    series = Series(times, random.normal(size=17), random.uniform(1, 9, 17))
    roots = np.sqrt(series.weights)
    for number, curve in enumerate(best_curves(series, 4)):
        errors = {}
        for placing in combinations(range(2, 15), number):
            if (np.diff(placing) > 2).all():
                design = np.column_stack([times**0, times - 2000, *(np.maximum(times - times[p], 0) for p in placing)])
                errors[placing] = np.linalg.lstsq(design * roots[:, None], series.values * roots)[1][0]
        assert len(errors) == series.placings(number)
        assert (curve.joinpoints, curve.sse) == (min(errors, key=errors.get), approx(min(errors.values())))


def test_permutation_tests_seldom_find_a_turn_in_a_straight_line():
    random = np.random.default_rng(5)
    numbers = []
    for seed in range(400):
        series = Series(np.arange(15.0), 0.02 * np.arange(15) + random.normal(0, 0.1, 15), np.ones(15))
        numbers.append(permutation_tests(series, best_curves(series, 2), 199, 0.05, seed)[0])
    assert 0.01 < np.mean(np.array(numbers) > 0) <= 0.05
