"""Permutation tests of up to 3 joinpoints in 35 years, against numpy.linalg.lstsq on each candidate."""

import numpy as np

from common import medians, show, speed_up
from oncoreg_methods.trends.numerics.joinpoint_regression import Series, best_curves
from oncoreg_methods.trends.numerics.permutation_tests import PermutationTest, permutation_tests

PERMUTATIONS, SAMPLE = 4499, 20_000
random = np.random.default_rng(1)
times = np.arange(1975.0, 2010)
bends = np.maximum(times[:, None] - [1985, 1995, 1998], 0) @ [-0.026, 0.034, -0.04]
series = Series(times, 0.008 * (times - 1975) + bends + random.normal(0, 0.01, 35), np.full(35, 1e4))


def ours() -> list[PermutationTest]:
    return permutation_tests(series, best_curves(series, 3), PERMUTATIONS, 0.05, 1)[1]


# The peer is spared building its designs, and each test's fits are counted at the size of its two hypotheses.
design = series.design([10, 20, 23])
fits = sum((PERMUTATIONS + 1) * (series.placings(test.null) + series.placings(test.alternative)) for test in ours())
sample, seconds = medians(lambda: [np.linalg.lstsq(design, series.values) for _ in range(SAMPLE)], ours, rounds=5)
peer = sample * fits / SAMPLE
show([speed_up(f"{fits:,} fits", seconds, peer)], f"The peer's time is scaled from {SAMPLE:,} fits.")
