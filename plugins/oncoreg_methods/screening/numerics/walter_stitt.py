"""The model of Walter and Stitt (1987): no deaths during an exponential lead time, and a constant hazard after it.

The variants with a threshold are equations 10 to 13 of Roso Llorach (2011).
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import exprel

from oncoreg_methods.common.arrays import Floats

Variant = Literal["plain", "lead", "sojourn"]


@dataclass(frozen=True)
class Model:
    """Where the lead time or the sojourn passes the `threshold`, the hazard is `ratio` times theta."""

    rate: float  # at which lead time runs out: one over its mean
    theta: float  # the hazard after the lead time
    variant: Variant = "plain"
    ratio: float = 1.0
    threshold: float = 0.0

    def observed(self, times: Floats) -> Floats:
        """Survival from detection, lead time included."""
        rate, theta = self.rate, self.theta
        other_hazard = self.ratio * theta
        beyond = (times - self.threshold).clip(0)
        gain = total_survival(beyond, other_hazard, rate) - total_survival(beyond, theta, rate)
        if self.variant == "sojourn":  # a lead time under the threshold may also belong to a sojourn over it
            before = np.minimum(times, self.threshold)
            with_other_hazard = np.exp(-other_hazard * beyond) * _convolution(0, other_hazard, before)
            with_theta = np.exp(-theta * beyond) * _convolution(0, theta, before)
            gain += rate * (with_other_hazard - with_theta)
        return total_survival(times, theta, rate) + math.exp(-rate * self.threshold) * gain

    def corrected(self, times: Floats) -> Floats:
        """Survival after the lead time."""
        in_mean_lead_times = self.rate * self.threshold
        share_beyond = math.exp(-in_mean_lead_times)
        if self.variant == "sojourn":  # that of the screen-detected is the sum of two exponential times
            share_beyond *= 1 + in_mean_lead_times
        survival_within = np.exp(-self.theta * times)
        survival_beyond = np.exp(-self.ratio * self.theta * times)
        return (1 - share_beyond) * survival_within + share_beyond * survival_beyond


def total_survival(times: Floats, theta: float, rate: float) -> Floats:
    """Of the sum of two exponential times: the lead time, and the life after it."""
    return np.exp(-rate * times) + alive_after_lead_time(times, theta, rate)


def alive_after_lead_time(times: Floats, theta: float, rate: float) -> Floats:
    """The chance that the lead time is over and the patient still lives."""
    return rate * _convolution(rate, theta, times)


def _convolution(first: float, second: float, times: Floats) -> Floats:
    """The integral of exp(-first y - second (t - y)) over y from 0 to t, in a form that holds where they are equal."""
    return np.asarray(times * np.exp(-min(first, second) * times) * exprel(-abs(first - second) * times))
