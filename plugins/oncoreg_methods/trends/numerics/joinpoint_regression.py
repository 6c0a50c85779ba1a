"""Joinpoint regression: connected straight lines through the logarithm of a rate (Kim et al. 2000).

A placing is a choice of the points of a series at which the lines meet. The search tries every one.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oncoreg_methods.common.arrays import Floats, Integers

LEAST_SSE = 1e-14  # exact fits all get this, so that rounding does not choose among them
_CHUNK = 250_000  # numbers in a working array, so that it stays in the processor's cache


@dataclass(frozen=True)
class Series:
    times: Floats  # ascending
    values: Floats  # logarithms
    weights: Floats  # their inverse variances
    margin: int = 2  # the fewest points before, between and after the joinpoints, not counting these

    def most_joinpoints(self) -> int:
        return max((self.times.size - self.margin) // (self.margin + 1), 0)

    def placings(self, joinpoints: int) -> int:
        """How many there are for this number of joinpoints."""
        return math.comb(self.times.size - self.margin * (joinpoints + 1), joinpoints)

    def design(self, joinpoints: Sequence[int] | Integers) -> Floats:
        """A level, a slope, and for each joinpoint a hinge: the time since then, which bends the line."""
        hinges = np.maximum(self.times[:, None] - self.times[np.asarray(joinpoints, int)], 0)
        return np.column_stack([np.ones_like(self.times), self.times - self.times.mean(), hinges])

    @cached_property
    def root_weights(self) -> Floats:
        """Multiplying each row by these turns weighted least squares into ordinary ones."""
        return np.sqrt(self.weights)

    def detrended(self, weighted_columns: Floats) -> Floats:
        """The residuals of each column from its own straight line."""
        residuals: Floats = weighted_columns - self._basis_of_line @ (self._basis_of_line.T @ weighted_columns)
        return residuals

    @cached_property
    def _basis_of_line(self) -> Floats:
        return np.linalg.qr(self.design([]) * self.root_weights[:, None])[0]


@dataclass(frozen=True)
class Curve:
    joinpoints: tuple[int, ...]  # places in the series
    slopes: Floats  # of each segment
    fitted: Floats
    residuals: Floats  # weighted

    @property
    def sse(self) -> float:
        return max(float(self.residuals @ self.residuals), LEAST_SSE)

    @property
    def bic(self) -> float:
        """As in NCI's program, where each joinpoint costs two parameters: its place and its change of slope."""
        points = self.fitted.size
        parameters = 2 * (len(self.joinpoints) + 1)
        return math.log(self.sse / points) + parameters * math.log(points) / points


def best_curves(series: Series, most: int) -> list[Curve]:
    """For each number of joinpoints from 0 to `most`, the placing with the least weighted squared error."""
    best_gains = [-1.0] * (most + 1)
    best_placings: list[Integers] = [np.array([], int)] * (most + 1)
    residuals = series.detrended((series.values * series.root_weights)[:, None])
    for placings, gains in gains_of_placings(series, residuals, most):
        number = placings.shape[1]
        best = gains.argmax()
        if gains[best, 0] > best_gains[number]:
            best_gains[number] = gains[best, 0]
            best_placings[number] = placings[best]
    return [_fit_curve(series, placing) for placing in best_placings]


def gains_of_placings(series: Series, residuals: Floats, most: int) -> Iterator[tuple[Integers, Floats]]:
    """Every placing of 1 to `most` joinpoints, in chunks, with its gain: the fall in squared error from one line.

    Each column of `residuals` is a detrended series, and has a column of gains. A placing is a shorter one with a
    joinpoint added. That adds one orthonormal direction to the model, and the square of the residuals along it to the
    gain, so one product of matrices serves all the columns.
    """
    points, margin = series.times.size, series.margin
    places = np.arange(margin, points - margin)
    hinges = series.detrended(series.design(places)[:, 2:] * series.root_weights[:, None]).T
    chunk_size = max(_CHUNK // max(residuals.shape[1], points * most), 1)

    def extend(placings: Integers, bases: Floats, gains: Floats) -> Iterator[tuple[Integers, Floats]]:
        """`bases` has the directions of each placing, as an array of placings, joinpoints and points."""
        last_joinpoints = placings.max(axis=1, initial=-1)
        all_parents, all_additions = np.nonzero(places > last_joinpoints[:, None] + margin)
        for start in range(0, all_parents.size, chunk_size):
            parents = all_parents[start : start + chunk_size]
            additions = all_additions[start : start + chunk_size]
            # Gram-Schmidt: of each new hinge, the part that the earlier ones cannot make.
            basis, directions = bases[parents], hinges[additions]
            overlaps = np.einsum("ckn,cn->ck", basis, directions)
            directions -= np.einsum("ck,ckn->cn", overlaps, basis)
            directions /= np.linalg.norm(directions, axis=1, keepdims=True)
            # In place, since most of the time is spent here.
            longer_gains = directions @ residuals
            np.square(longer_gains, out=longer_gains)
            longer_gains += gains[parents]
            longer_placings = np.column_stack([placings[parents], places[additions]])
            yield longer_placings, longer_gains
            if longer_placings.shape[1] < most:
                yield from extend(longer_placings, np.concatenate([basis, directions[:, None]], axis=1), longer_gains)

    if most:  # it starts from the one placing of no joinpoints
        yield from extend(np.empty((1, 0), int), np.empty((1, 0, points)), np.zeros((1, residuals.shape[1])))


def _fit_curve(series: Series, joinpoints: Integers) -> Curve:
    design = series.design(joinpoints)
    coefficients = np.linalg.lstsq(design * series.root_weights[:, None], series.values * series.root_weights)[0]
    fitted = design @ coefficients
    return Curve(
        joinpoints=tuple(joinpoints.tolist()),
        slopes=coefficients[1:].cumsum(),
        fitted=fitted,
        residuals=(series.values - fitted) * series.root_weights,
    )
