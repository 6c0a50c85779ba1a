"""Poisson and negative binomial regression by iteratively reweighted least squares.

statsmodels has no link with the person-years inside a power, does not estimate theta in its GLM, and is too slow for
thousands of small fits. The tests compare the two where they overlap.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaln, digamma, gammaln, xlogy

from oncoreg import reason
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit

Link = Literal["log", "power5"]
_SMALLEST_THETA = 1e-4
_LARGEST_THETA = 1e6  # beyond it, the score is lost in rounding and the model is Poisson's
_TINY = np.finfo(float).eps  # the least that a mean may be, since means are divided by
_MOST_ITERATIONS = 200
_MOST_HALVINGS = 30
_MOST_ROUNDS_OF_THETA = 100

_NOT_CONVERGED = reason("not-converged", "The model did not converge")
_COLLINEAR = reason("collinear-terms", "The model cannot tell its terms apart")
_TOO_DISPERSED = reason("too-dispersed", "The counts vary too much for the model")


@dataclass(frozen=True)
class Fit:
    """A count's variance is mean + mean² / theta, so a Poisson fit is one whose theta is infinite."""

    counts: Floats
    coefficients: Floats
    means: Floats
    information: Floats
    theta: float = math.inf

    @property
    def root(self) -> Floats:
        """Times its own transpose, the covariance of the coefficients."""
        try:
            return np.linalg.inv(np.linalg.cholesky(self.information)).T
        except np.linalg.LinAlgError:
            raise NoFit(_COLLINEAR) from None

    @property
    def degrees_of_freedom(self) -> int:
        return self.counts.size - self.coefficients.size

    @property
    def pearson(self) -> float:
        """Pearson's chi-square."""
        return float(((self.counts - self.means) ** 2 / _variances(self.means, self.theta)).sum())

    @property
    def deviance(self) -> float:
        return _deviance(self.counts, self.means, self.theta)

    @property
    def log_likelihood(self) -> float:
        counts, means, theta = self.counts, self.means, self.theta
        if math.isinf(theta):
            return float((xlogy(counts, means) - means - gammaln(counts + 1)).sum())
        # The binomial coefficient is written with the beta function, which stays exact when theta is large.
        log_binomial = -betaln(theta, counts + 1) - np.log(theta + counts)
        return float((log_binomial + xlogy(counts, means / (means + theta)) - theta * np.log1p(means / theta)).sum())


def rate_and_slope(predictor: Floats, link: Link) -> tuple[Floats, Floats]:
    """The rate, and its derivative by the linear predictor."""
    if link == "power5":
        return predictor**5, 5 * predictor**4
    rate = np.exp(predictor)
    return rate, rate


def poisson(design: Floats, counts: Floats, exposure: Floats, link: Link = "log") -> Fit:
    # R's glm starts from the same means, which keeps a count of zero from having no logarithm.
    return _fit(design, counts, exposure, link, theta=math.inf, means=counts + 0.1)


def negative_binomial(design: Floats, exposure: Floats, start: Fit) -> Fit:
    """From the Poisson fit of the same design, which it equals where the counts are not overdispersed."""
    fit = start
    # Theta and the coefficients are estimated in turn, as in glm.nb of R's MASS.
    for _ in range(_MOST_ROUNDS_OF_THETA):
        theta = _theta(fit.counts, fit.means)
        if math.isclose(theta, fit.theta, rel_tol=1e-8):
            return fit
        fit = _fit(design, fit.counts, exposure, "log", theta, fit.means)
    raise NoFit(_NOT_CONVERGED)


def with_adjusted_theta(design: Floats, fit: Fit) -> Fit:
    """The same coefficients, with a theta that allows for their having been fitted (Cox and Reid 1987)."""
    leverages = _log_link_weights(fit.means, fit.theta) * ((design @ fit.root) ** 2).sum(axis=1)
    theta = _theta(fit.counts, fit.means, leverages)
    return replace(fit, theta=theta, information=design.T * _log_link_weights(fit.means, theta) @ design)


def _variances(means: Floats, theta: float) -> Floats:
    return means + means**2 / theta


def _log_link_weights(means: Floats, theta: float) -> Floats:
    return means / (1 + means / theta)


def _deviance(counts: Floats, means: Floats, theta: float) -> float:
    excess = counts - means
    # The second term tends to the excess itself as theta grows.
    second_term = excess if math.isinf(theta) else (counts + theta) * np.log1p(excess / (means + theta))
    return 2 * float((xlogy(counts, counts / means) - second_term).sum())


def _theta(counts: Floats, means: Floats, leverages: Floats | float = 0.0) -> float:
    """Its maximum likelihood estimate for these means; with leverages, that of Cox and Reid's adjusted likelihood."""

    def score(log_theta: float) -> float:
        theta = math.exp(log_theta)
        terms = digamma(counts + theta) - digamma(theta) - np.log1p(means / theta) + (means - counts) / (means + theta)
        return float((terms - leverages * means / (2 * theta * (theta + means))).sum())

    least, most = math.log(_SMALLEST_THETA), math.log(_LARGEST_THETA)
    variance_beyond_poisson = ((counts - means) ** 2 - counts + leverages * means).sum()
    if variance_beyond_poisson <= 0 or score(most) >= 0:
        return math.inf
    if score(least) <= 0:
        raise NoFit(_TOO_DISPERSED)
    return math.exp(brentq(score, least, most, xtol=1e-10))


def _fit(design: Floats, counts: Floats, exposure: Floats, link: Link, theta: float, means: Floats) -> Fit:
    """The coefficients for a given theta, starting from these means (McCullagh and Nelder 1989, section 2.5)."""
    predictor = np.log(means / exposure) if link == "log" else (means / exposure) ** 0.2
    coefficients = None
    deviance = math.inf
    with np.errstate(all="ignore"):  # a step that overflows is halved
        for _ in range(_MOST_ITERATIONS):
            try:
                proposal, information = _least_squares_step(design, counts, exposure, link, theta, predictor, means)
            except np.linalg.LinAlgError:
                break
            previous_deviance = deviance
            # A step that makes the fit worse, by more than rounding can, is halved until it does not.
            for _ in range(_MOST_HALVINGS):
                predictor = design @ proposal
                rates, _slopes = rate_and_slope(predictor, link)
                means = np.maximum(exposure * rates, _TINY)
                deviance = _deviance(counts, means, theta)
                if coefficients is None or deviance <= previous_deviance + 1e-9 * (1 + previous_deviance):
                    break
                proposal = (proposal + coefficients) / 2
            coefficients = proposal
            if not math.isfinite(deviance):
                break
            if abs(previous_deviance - deviance) <= 1e-13 * (deviance + counts.sum()):
                return Fit(counts, coefficients, means, information, theta)
    raise NoFit(_NOT_CONVERGED)


def _least_squares_step(
    design: Floats, counts: Floats, exposure: Floats, link: Link, theta: float, predictor: Floats, means: Floats
) -> tuple[Floats, Floats]:
    """The next coefficients, and the information at the present ones."""
    _rates, slopes_of_rates = rate_and_slope(predictor, link)
    slopes = np.maximum(exposure * slopes_of_rates, _TINY)
    weighted_design = design.T * (slopes**2 / _variances(means, theta))
    information = weighted_design @ design
    working_response = predictor + (counts - means) / slopes
    return np.linalg.solve(information, weighted_design @ working_response), information
