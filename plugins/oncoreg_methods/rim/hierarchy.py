"""Poisson regression with a normal effect for each area: Laplace's approximation at each of a grid of their deviations.

The priors are those of Elías Vidal: variance 1,000 for each coefficient, and Gamma(0.01, 0.01) for the precision.
"""

from dataclasses import dataclass

import numpy as np

from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.common.no_fit import NoFit

_PRIOR_VARIANCE, _PRIOR_SHAPE, _PRIOR_RATE = 1000.0, 0.01, 0.01
# With two or three areas the prior leaves room for ratios that differ a thousandfold. The grid does not.
_WIDEST = np.log([0.01, 1.0])
_POINTS = 15


@dataclass(frozen=True)
class Posterior:
    """A mixture of normal distributions, one for each `sigma`. The areas' effects come last."""

    weights: Floats
    sigma: Floats
    modes: Floats
    roots: Floats  # times their own transposes, the covariances

    @property
    def mean(self) -> Floats:
        return self.weights @ self.modes

    def draws(self, number: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Coefficients, and the sigma that goes with each."""
        chosen = random.choice(self.weights.size, number, p=self.weights)
        values = random.standard_normal((number, self.modes.shape[1]))
        for index in np.unique(chosen):
            values[chosen == index] = self.modes[index] + values[chosen == index] @ self.roots[index].T
        return values, self.sigma[chosen]


def fit(design: Floats, area: Integers, cases: Floats, deaths: Floats, dispersion: float = 1.0) -> Posterior:
    """A coarse grid finds where sigma lies, and a second one covers that."""
    scale = np.maximum(abs(design).max(axis=0), 1)
    shared, areas = design / scale, int(area.max()) + 1
    members = np.eye(areas)[area]
    size = shared.shape[1]
    mode = np.zeros(size + areas)
    mode[0] = np.log(cases.sum() / deaths.sum())

    def height(values: Floats, precision: Floats) -> tuple[float, Floats]:
        predictor = shared @ values[:size] + values[size:][area]
        means = deaths * np.exp(np.minimum(predictor, 50))
        return float((cases @ predictor - means.sum()) / dispersion - precision @ values**2 / 2), means

    def laplace(log_sigma: float, mode: Floats) -> tuple[float, Floats, Floats]:
        tau = np.exp(-2 * log_sigma)
        precision = np.append(1 / (_PRIOR_VARIANCE * scale**2), np.full(areas, tau))
        top, means = height(mode, precision)
        for _ in range(100):
            weighted, excess = shared.T * means, cases - means
            across = weighted @ members
            information = np.block(
                [[weighted @ shared, across], [across.T, np.diag(across[0])]]
            ) / dispersion + np.diag(precision)
            gradient = np.append(excess @ shared, np.bincount(area, excess, areas)) / dispersion - precision * mode
            step = np.linalg.solve(information, gradient)
            if gradient @ step < 1e-7:
                lower = np.linalg.cholesky(information)
                prior = (_PRIOR_SHAPE + areas / 2) * np.log(tau) - _PRIOR_RATE * tau
                return top + prior - np.log(np.diag(lower)).sum(), mode, np.linalg.inv(lower).T
            while (higher := height(mode + step, precision))[0] < top - 1e-6:
                step /= 2
            mode, (top, means) = mode + step, higher
        raise NoFit("The model did not converge")

    ends = _WIDEST
    for _ in range(2):
        grid, found = np.linspace(ends[0], ends[1], _POINTS), []
        for log_sigma in grid:
            found.append(laplace(log_sigma, mode))
            mode = found[-1][1]
        heights, modes, roots = map(np.array, zip(*found, strict=True))
        likely = np.flatnonzero(heights > heights.max() - 8)
        ends = grid[[max(likely[0] - 1, 0), min(likely[-1] + 1, _POINTS - 1)]]
    weights, back = np.exp(heights - heights.max()), np.append(1 / scale, np.ones(areas))
    return Posterior(weights / weights.sum(), np.exp(grid), modes * back, roots * back[:, None])
