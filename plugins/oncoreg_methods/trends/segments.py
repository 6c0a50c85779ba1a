"""Joinpoint regression: connected straight lines through the logarithm of a rate (Kim et al. 2000)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from oncoreg_methods.common.arrays import Floats, Integers

_CHUNK = 250_000  # numbers in a working array, so that it stays in the processor's cache


@dataclass(frozen=True)
class Series:
    times: Floats  # ascending
    values: Floats  # logarithms
    weights: Floats  # their inverse variances
    margin: int = 2  # the fewest points before, between and after the joinpoints, not counting these

    def most_joinpoints(self) -> int:
        return max((self.times.size - self.margin) // (self.margin + 1), 0)

    def placings(self, number: int) -> int:
        return math.comb(self.times.size - self.margin * (number + 1), number)

    def design(self, joinpoints: Sequence[int] | Integers) -> Floats:
        hinges = np.maximum(self.times[:, None] - self.times[np.asarray(joinpoints, int)], 0)
        return np.column_stack([np.ones_like(self.times), self.times - self.times.mean(), hinges])


@dataclass(frozen=True)
class Curve:
    joinpoints: tuple[int, ...]  # places in the series
    slopes: Floats
    fitted: Floats
    residuals: Floats  # weighted

    @property
    def sse(self) -> float:
        """An exact fit gets a floor, so that rounding does not choose among several."""
        return max(float(self.residuals @ self.residuals), 1e-14)

    @property
    def bic(self) -> float:
        points = self.fitted.size
        return math.log(self.sse / points) + 2 * (len(self.joinpoints) + 1) * math.log(points) / points


@dataclass(frozen=True)
class Test:
    null: int
    alternative: int
    p: float
    test_level: float


def best_curves(series: Series, most: int) -> list[Curve]:
    """For each number of joinpoints from 0 on, the placing with the least weighted squared error."""
    best: list[tuple[float, Integers]] = [(-1.0, np.array([], int))] * (most + 1)
    for placings, gains in _gains(series, (series.values * np.sqrt(series.weights))[:, None], most):
        winner, number = gains.argmax(), placings.shape[1]
        if gains[winner, 0] > best[number][0]:
            best[number] = gains[winner, 0], placings[winner]
    return [_curve(series, placing) for _, placing in best]


def permutation_tests(
    series: Series, curves: Sequence[Curve], permutations: int, level: float, seed: int
) -> tuple[int, list[Test]]:
    """Narrows the range of numbers from both ends, sharing the level among the tests that could raise it."""
    null, alternative, tests = 0, len(curves) - 1, []
    while null < alternative:
        p = permutation_p(series, curves[null], curves[alternative], permutations, seed)
        tests.append(Test(null, alternative, p, level / (len(curves) - 1 - null)))
        null, alternative = (null + 1, alternative) if p < tests[-1].test_level else (null, alternative - 1)
    return null, tests


def permutation_p(series: Series, null: Curve, alternative: Curve, permutations: int, seed: int) -> float:
    """How often the null's shuffled residuals favour the alternative as much. Both are searched anew each time."""
    random = np.random.default_rng([seed, len(null.joinpoints), len(alternative.joinpoints)])
    shuffled = random.permuted(np.tile(null.residuals, (permutations, 1)), axis=1).T
    values = _beyond_a_line(series, (null.fitted * np.sqrt(series.weights))[:, None] + shuffled)
    sse = np.tile((values**2).sum(axis=0), (len(alternative.joinpoints) + 1, 1))
    for placings, gains in _gains(series, values, len(alternative.joinpoints)):
        np.minimum(sse[placings.shape[1]], sse[0] - gains.max(axis=0), out=sse[placings.shape[1]])
    sse = np.maximum(sse, 1e-14)
    as_extreme = sse[len(null.joinpoints)] / sse[-1] >= null.sse / alternative.sse * (1 - 1e-9)
    return (int(as_extreme.sum()) + 1) / (permutations + 1)


@dataclass(frozen=True)
class Changes:
    """Annual percent changes of one curve.

    As in NCI's program, the errors come from a separate line through each segment, without the joinpoints
    themselves. That allows for their having been searched for (Kim et al. 2008).
    """

    edges: Floats  # the first time, the joinpoints and the last
    slopes: Floats
    se: Floats
    degrees_of_freedom: int

    @classmethod
    def of(cls, series: Series, curve: Curve) -> "Changes":
        spreads, sse = [], 0.0
        for before, after in zip([-1, *curve.joinpoints], [*curve.joinpoints, series.times.size], strict=True):
            times, values, weights = (own[before + 1 : after] for own in (series.times, series.values, series.weights))
            times, values = (own - np.average(own, weights=weights) for own in (times, values))
            spreads.append(weights @ times**2)
            sse += float(weights @ (values - times * (weights @ (times * values)) / spreads[-1]) ** 2)
        free = series.times.size - 3 * len(curve.joinpoints) - 2
        edges = series.times[[0, *curve.joinpoints, -1]]
        return cls(edges, curve.slopes, np.sqrt((sse / free if free else np.nan) / np.array(spreads)), free)

    def over(self, start: float, end: float, confidence: float) -> tuple[float, float, float, float]:
        """The average change, its limits and p: by t within a segment, else by the normal (Clegg et al. 2009)."""
        shares = np.diff(self.edges.clip(start, end)) / (end - start)
        slope, se = float(shares @ self.slopes), float(np.linalg.norm(shares * self.se))
        ratio = abs(slope) / max(se, 1e-10) if math.isfinite(se) else np.nan
        tail = 0.5 + confidence / 2
        if np.count_nonzero(shares) == 1:
            margin, p = stdtrit(self.degrees_of_freedom, tail), 2 * stdtr(self.degrees_of_freedom, -ratio)
        else:
            margin, p = ndtri(tail), 2 * ndtr(-ratio)
        change, lower, upper = 100 * np.expm1(np.minimum([slope, *(slope + margin * se * np.array([-1, 1]))], 700))
        return float(change), float(lower), float(upper), float(p)


def _curve(series: Series, joinpoints: Integers) -> Curve:
    design, roots = series.design(joinpoints), np.sqrt(series.weights)
    coefficients = np.linalg.lstsq(design * roots[:, None], series.values * roots)[0]
    fitted = design @ coefficients
    return Curve(tuple(joinpoints.tolist()), coefficients[1:].cumsum(), fitted, (series.values - fitted) * roots)


def _beyond_a_line(series: Series, columns: Floats) -> Floats:
    line = np.linalg.qr(series.design([]) * np.sqrt(series.weights)[:, None])[0]
    return columns - line @ (line.T @ columns)  # type: ignore[no-any-return]


def _gains(series: Series, values: Floats, most: int) -> Iterator[tuple[Integers, Floats]]:
    """Every placing of 1 to `most` joinpoints, in chunks, with the fall in squared error for each column of `values`.

    A placing is an earlier one with a joinpoint added. That adds one orthonormal direction to the model, and the
    square of the values along it to the gain: one product of matrices serves all the columns.
    """
    points, margin = series.times.size, series.margin
    places = np.arange(margin, points - margin)
    hinges = _beyond_a_line(series, series.design(places)[:, 2:] * np.sqrt(series.weights)[:, None]).T
    values = _beyond_a_line(series, values)
    size = max(_CHUNK // max(values.shape[1], points * most), 1)

    def extend(placings: Integers, bases: Floats, gains: Floats) -> Iterator[tuple[Integers, Floats]]:
        parents, added = np.nonzero(places > placings.max(axis=1, initial=-1)[:, None] + margin)
        for start in range(0, parents.size, size):
            parent, place = parents[start : start + size], added[start : start + size]
            basis, direction = bases[parent], hinges[place]
            direction -= np.einsum("ck,ckn->cn", np.einsum("ckn,cn->ck", basis, direction), basis)
            direction /= np.linalg.norm(direction, axis=1, keepdims=True)
            gain = np.square(along := direction @ values, out=along)
            gain += gains[parent]
            longer = np.column_stack([placings[parent], places[place]])
            yield longer, gain
            if longer.shape[1] < most:
                yield from extend(longer, np.concatenate([basis, direction[:, None]], axis=1), gain)

    if most:
        yield from extend(np.empty((1, 0), int), np.empty((1, 0, points)), np.zeros((1, values.shape[1])))
