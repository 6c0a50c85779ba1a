"""The choice of the number of joinpoints by permutation tests (Kim et al. 2000)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.trends.numerics.joinpoint_regression import LEAST_SSE, Curve, Series, gains_of_placings

_TIE = 1e-9  # statistics as near as this differ only by rounding


@dataclass(frozen=True)
class PermutationTest:
    """The two hypotheses are numbers of joinpoints."""

    null: int
    alternative: int
    p: float
    test_level: float


def permutation_tests(
    series: Series, curves: Sequence[Curve], permutations: int, level: float, seed: int
) -> tuple[int, list[PermutationTest]]:
    """The number chosen and the tests that led to it, each of which narrows the range of numbers from one end."""
    most = len(curves) - 1
    null, alternative = 0, most
    tests = []
    while null < alternative:
        p = _p_value(series, curves[null], curves[alternative], permutations, seed)
        # Bonferroni: the level is shared among the tests that could raise the number beyond this null.
        test_level = level / (most - null)
        tests.append(PermutationTest(null, alternative, p, test_level))
        if p < test_level:
            null += 1
        else:
            alternative -= 1
    return null, tests


def _p_value(series: Series, null: Curve, alternative: Curve, permutations: int, seed: int) -> float:
    """How often the null's shuffled residuals favour the alternative as much. Both are searched anew each time."""
    in_null, in_alternative = len(null.joinpoints), len(alternative.joinpoints)
    random = np.random.default_rng([seed, in_null, in_alternative])
    shuffled = random.permuted(np.tile(null.residuals, (permutations, 1)), axis=1).T
    simulated = (null.fitted * series.root_weights)[:, None] + shuffled
    sse = _least_sse(series, simulated, in_alternative)
    is_as_extreme = sse[in_null] / sse[in_alternative] >= null.sse / alternative.sse * (1 - _TIE)
    # The observed series counts as one of the permutations.
    return (int(is_as_extreme.sum()) + 1) / (permutations + 1)


def _least_sse(series: Series, weighted_columns: Floats, most: int) -> Floats:
    """Of the best placing: a row for each number of joinpoints from 0 to `most`, and a column for each series."""
    residuals = series.detrended(weighted_columns)
    sse_of_line = (residuals**2).sum(axis=0)
    sse: Floats = np.tile(sse_of_line, (most + 1, 1))
    for placings, gains in gains_of_placings(series, residuals, most):
        number = placings.shape[1]
        np.minimum(sse[number], sse_of_line - gains.max(axis=0), out=sse[number])
    return sse.clip(min=LEAST_SSE)
