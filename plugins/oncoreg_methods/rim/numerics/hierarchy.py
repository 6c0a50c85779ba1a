"""Poisson regression with a normal effect for each area, whose standard deviation is sigma.

The posterior is Laplace's approximation at each of a grid of sigmas. The priors are those of Elías Vidal (2018):
variance 1,000 for each coefficient, and Gamma(0.01, 0.01) for the precision of the areas' effects.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oncoreg import reason
from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.common.no_fit import NoFit

_PRIOR_VARIANCE = 1000.0
_PRIOR_SHAPE, _PRIOR_RATE = 0.01, 0.01
# With two or three areas the prior leaves room for ratios that differ a thousandfold. The grid does not.
_SMALLEST_SIGMA, _LARGEST_SIGMA = 0.01, 1.0
_GRID_POINTS = 15
_NEGLIGIBLE_LOG_DENSITY = 8  # below the highest, which for a normal distribution is four standard deviations out
_LARGEST_PREDICTOR = 50  # keeps the exponential finite during a wild step
_MOST_STEPS = 100


@dataclass(frozen=True)
class Posterior:
    """A mixture of normal distributions, one for each `sigma`. The areas' effects come last among the coefficients."""

    weights: Floats
    sigma: Floats
    modes: Floats
    roots: Floats  # times their own transposes, the covariances

    @property
    def mean(self) -> Floats:
        return self.weights @ self.modes

    def draws(self, number: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Coefficients, and the sigma that goes with each."""
        components = random.choice(self.weights.size, number, p=self.weights)
        values = random.standard_normal((number, self.modes.shape[1]))
        for component in np.unique(components):
            is_from_it = components == component
            values[is_from_it] = self.modes[component] + values[is_from_it] @ self.roots[component].T
        return values, self.sigma[components]


def fit(design: Floats, area: Integers, cases: Floats, deaths: Floats, dispersion: float = 1.0) -> Posterior:
    """`design` starts with the intercept. A coarse grid finds where sigma lies, and a fine one covers that."""
    scale = column_sizes(design)
    model = _Model(design / scale, scale, area, cases, deaths, dispersion)

    coarse_grid = np.linspace(np.log(_SMALLEST_SIGMA), np.log(_LARGEST_SIGMA), _GRID_POINTS)
    coarse = model.along(coarse_grid, start=model.first_guess())
    likely = np.flatnonzero(coarse.log_densities > coarse.log_densities.max() - _NEGLIGIBLE_LOG_DENSITY)
    lowest = coarse_grid[max(likely[0] - 1, 0)]
    highest = coarse_grid[min(likely[-1] + 1, _GRID_POINTS - 1)]

    grid = np.linspace(lowest, highest, _GRID_POINTS)
    fine = model.along(grid, start=coarse.modes[-1])
    weights = np.exp(fine.log_densities - fine.log_densities.max())
    unscale = np.append(1 / scale, np.ones(model.areas))
    return Posterior(weights / weights.sum(), np.exp(grid), fine.modes * unscale, fine.roots * unscale[:, None])


def column_sizes(design: Floats) -> Floats:
    """To divide a design by, since a square of years would swamp the intercept."""
    return np.asarray(np.maximum(abs(design).max(axis=0), 1))


class _Approximations(NamedTuple):
    """Each has a row for each sigma."""

    log_densities: Floats
    modes: Floats
    roots: Floats


class _Model:
    """The likelihood is divided by `dispersion`, as a quasi-likelihood is."""

    def __init__(
        self, design: Floats, scale: Floats, area: Integers, cases: Floats, deaths: Floats, dispersion: float
    ) -> None:
        self.areas = int(area.max()) + 1
        self._design = design
        self._shared_precision = 1 / (_PRIOR_VARIANCE * scale**2)
        self._area = area
        self._is_in_area = np.eye(self.areas)[area]
        self._cases = cases
        self._deaths = deaths
        self._dispersion = dispersion

    def first_guess(self) -> Floats:
        """One ratio for all cells."""
        coefficients = np.zeros(self._design.shape[1] + self.areas)
        coefficients[0] = np.log(self._cases.sum() / self._deaths.sum())
        return coefficients

    def along(self, log_sigmas: Floats, start: Floats) -> _Approximations:
        """Each search for a mode starts from the one before."""
        log_densities, modes, roots = [], [], []
        mode = start
        for log_sigma in log_sigmas:
            log_density, mode, root = self._laplace(log_sigma, mode)
            log_densities.append(log_density)
            modes.append(mode)
            roots.append(root)
        return _Approximations(np.array(log_densities), np.array(modes), np.array(roots))

    def _laplace(self, log_sigma: float, mode: Floats) -> tuple[float, Floats, Floats]:
        """The log density of this sigma, and the coefficients' mode and root given it, by Newton's method."""
        tau = np.exp(-2 * log_sigma)
        precision = np.append(self._shared_precision, np.full(self.areas, tau))
        log_posterior, means = self._log_posterior(mode, precision)
        for _ in range(_MOST_STEPS):
            gradient, information = self._derivatives(mode, means, precision)
            step = np.linalg.solve(information, gradient)
            if gradient @ step < 1e-7:
                cholesky = np.linalg.cholesky(information)
                # The gamma prior on the scale of log sigma, with the constant of the areas' normal densities.
                log_prior = (_PRIOR_SHAPE + self.areas / 2) * np.log(tau) - _PRIOR_RATE * tau
                return log_posterior + log_prior - np.log(np.diag(cholesky)).sum(), mode, np.linalg.inv(cholesky).T
            before = log_posterior
            log_posterior, means = self._log_posterior(mode + step, precision)
            while log_posterior < before - 1e-6:
                step /= 2
                log_posterior, means = self._log_posterior(mode + step, precision)
            mode = mode + step
        raise NoFit(reason("not-converged", "The model did not converge"))

    def _log_posterior(self, coefficients: Floats, precision: Floats) -> tuple[float, Floats]:
        """Up to a constant. With the expected cases."""
        shared, of_areas = np.split(coefficients, [self._design.shape[1]])
        predictor = self._design @ shared + of_areas[self._area]
        means = self._deaths * np.exp(np.minimum(predictor, _LARGEST_PREDICTOR))
        log_likelihood = (self._cases @ predictor - means.sum()) / self._dispersion
        return float(log_likelihood - precision @ coefficients**2 / 2), means

    def _derivatives(self, coefficients: Floats, means: Floats, precision: Floats) -> tuple[Floats, Floats]:
        """The gradient of the log posterior, and its information matrix."""
        residuals = self._cases - means
        score = np.append(residuals @ self._design, np.bincount(self._area, residuals, self.areas))
        weighted = self._design.T * means
        shared_by_area = weighted @ self._is_in_area
        means_by_area = shared_by_area[0]  # since the first column is all ones
        information = np.block([[weighted @ self._design, shared_by_area], [shared_by_area.T, np.diag(means_by_area)]])
        gradient = np.asarray(score / self._dispersion - precision * coefficients, float)
        return gradient, information / self._dispersion + np.diag(precision)
