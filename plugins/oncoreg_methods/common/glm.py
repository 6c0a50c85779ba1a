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

from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit

Link = Literal["log", "power5"]
_LARGEST_THETA = 1e6  # beyond it, the score is lost in rounding and the model is Poisson's
_TINY = np.finfo(float).eps


@dataclass(frozen=True)
class Fit:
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
            raise NoFit("The model cannot tell its terms apart") from None

    @property
    def degrees_of_freedom(self) -> int:
        return self.counts.size - self.coefficients.size

    @property
    def pearson(self) -> float:
        return float(((self.counts - self.means) ** 2 / (self.means + self.means**2 / self.theta)).sum())

    @property
    def deviance(self) -> float:
        return _deviance(self.counts, self.means, self.theta)

    @property
    def log_likelihood(self) -> float:
        counts, means, theta = self.counts, self.means, self.theta
        if math.isinf(theta):
            return float((xlogy(counts, means) - means - gammaln(counts + 1)).sum())
        ways = -betaln(theta, counts + 1) - np.log(theta + counts)
        return float((ways + xlogy(counts, means / (means + theta)) - theta * np.log1p(means / theta)).sum())


def rate_and_slope(predictor: Floats, link: Link) -> tuple[Floats, Floats]:
    """The rate, and its derivative by the linear predictor."""
    if link == "power5":
        return predictor**5, 5 * predictor**4
    rate = np.exp(predictor)
    return rate, rate


def poisson(design: Floats, counts: Floats, exposure: Floats, link: Link = "log") -> Fit:
    return _fit(design, counts, exposure, link, math.inf, counts + 0.1)


def negative_binomial(design: Floats, exposure: Floats, start: Fit) -> Fit:
    """From the Poisson fit of the same design, which it equals where the counts are not overdispersed."""
    fit = start
    for _ in range(100):
        theta = _theta(fit.counts, fit.means)
        if math.isclose(theta, fit.theta, rel_tol=1e-8):
            return fit
        fit = _fit(design, fit.counts, exposure, "log", theta, fit.means)
    raise NoFit("The model did not converge")


def with_adjusted_theta(design: Floats, fit: Fit) -> Fit:
    """The same coefficients, with a theta that allows for their having been fitted (Cox and Reid 1987)."""
    leverages = fit.means / (1 + fit.means / fit.theta) * ((design @ fit.root) ** 2).sum(axis=1)
    theta = _theta(fit.counts, fit.means, leverages)
    return replace(fit, theta=theta, information=design.T * (fit.means / (1 + fit.means / theta)) @ design)


def _deviance(counts: Floats, means: Floats, theta: float) -> float:
    excess = counts - means
    rest = excess if math.isinf(theta) else (counts + theta) * np.log1p(excess / (means + theta))
    return 2 * float((xlogy(counts, counts / means) - rest).sum())


def _theta(counts: Floats, means: Floats, leverages: Floats | float = 0.0) -> float:
    def score(log_theta: float) -> float:
        theta = math.exp(log_theta)
        terms = digamma(counts + theta) - digamma(theta) - np.log1p(means / theta) + (means - counts) / (means + theta)
        return float((terms - leverages * means / (2 * theta * (theta + means))).sum())

    least, most = math.log(1e-4), math.log(_LARGEST_THETA)
    if ((counts - means) ** 2 - counts + leverages * means).sum() <= 0 or score(most) >= 0:
        return math.inf
    if score(least) <= 0:
        raise NoFit("The counts vary too much for the model")
    return math.exp(brentq(score, least, most, xtol=1e-10))


def _fit(design: Floats, counts: Floats, exposure: Floats, link: Link, theta: float, means: Floats) -> Fit:
    predictor = np.log(means / exposure) if link == "log" else (means / exposure) ** 0.2
    coefficients, deviance = None, math.inf
    with np.errstate(all="ignore"):  # a step that overflows is halved
        for _ in range(200):
            slope = np.maximum(exposure * rate_and_slope(predictor, link)[1], _TINY)
            weighted = design.T * (slope**2 / (means + means**2 / theta))
            information = weighted @ design
            try:
                step = np.linalg.solve(information, weighted @ (predictor + (counts - means) / slope))
            except np.linalg.LinAlgError:
                break
            before = deviance
            for _ in range(30):
                predictor = design @ step
                means = np.maximum(exposure * rate_and_slope(predictor, link)[0], _TINY)
                deviance = _deviance(counts, means, theta)
                if coefficients is None or deviance <= before + 1e-9 * (1 + before):
                    break
                step = (step + coefficients) / 2
            coefficients = step
            if not math.isfinite(deviance):
                break
            if abs(before - deviance) <= 1e-13 * (deviance + counts.sum()):
                return Fit(counts, coefficients, means, information, theta)
    raise NoFit("The model did not converge")
