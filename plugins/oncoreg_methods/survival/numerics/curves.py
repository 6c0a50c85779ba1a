"""A survival curve, its confidence limits, and how it is put together from the terms of each step of time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from oncoreg_methods.common.arrays import Floats

Interval = Literal["loglog", "log", "plain"]
"""The scale on which confidence limits are symmetric."""
Transform = Literal["product", "hazard"]
"""Survival is a product of chances, or exp(-cumulative hazard)."""


@dataclass(frozen=True)
class Curve:
    """Values at some times. `survival` is NaN where follow-up has ended."""

    at_risk: Floats
    deaths: Floats  # so far
    survival: Floats
    se: Floats
    expected: Floats | None = None  # where `survival` is observed survival over this

    def limits(self, z: float, interval: Interval, is_capped: bool) -> tuple[Floats, Floats]:
        """`is_capped` keeps them within 1. Those of a ratio are the limits of observed survival over the expected."""
        expected = 1.0 if self.expected is None else self.expected
        observed = self.survival * expected
        se = np.where(self.se > 0, self.se, np.nan) * expected  # without deaths there are no limits
        margins = np.array([[-z], [z]]) * se
        with np.errstate(all="ignore"):
            limits = observed + margins if interval == "plain" else observed * np.exp(margins / observed)
            if interval == "loglog":
                # The log-log scale ends at 1, which net survival may pass. There the log scale stands in.
                on_loglog_scale = observed ** np.exp(margins / (observed * np.log(observed)))
                limits = np.where(observed < 1, on_loglog_scale, limits)
        highest = 1 if is_capped or self.expected is not None else None
        lower, upper = limits.clip(0, highest) / expected
        return lower, upper


def weighted_mean(curves: Sequence[Curve], weights: Floats) -> Curve:
    """Traditional standardisation, of the independent curves of the age groups."""
    shares = weights / weights.sum()
    return Curve(
        at_risk=np.sum([curve.at_risk for curve in curves], axis=0),
        deaths=np.sum([curve.deaths for curve in curves], axis=0),
        survival=shares @ np.array([curve.survival for curve in curves]),
        se=np.sqrt(shares**2 @ np.array([curve.se for curve in curves]) ** 2),
    )


@dataclass(frozen=True)
class CurveTimes:
    """The times at which a curve is wanted. It starts at 1 at the time `given`, which makes it conditional.

    The methods take a term for each step of time, and the `ends` of those steps. They give a value at each of `times`.
    """

    times: Floats
    given: float = 0.0
    exact_at: Floats | None = None  # those of `times` that are published, if the others are only drawn

    def cumulative_sum(self, ends: Floats, terms: Floats) -> Floats:
        return self._at_times(ends, np.where(ends > self.given, terms, 0).cumsum(), at_start=0)

    def curve(
        self,
        ends: Floats,
        at_risk: Floats,
        deaths: Floats,
        factors: Floats,
        variances: Floats,
        expected: Floats | None = None,
    ) -> Curve:
        """`factors` are the chances of surviving each step, and `variances` those of their logarithms.

        With the `expected` chances the curve is relative survival. It ends at the first step in which nobody is at
        risk, unless it has reached zero by then.
        """
        product = self._running_product(ends, factors)
        survival = self._at_times(ends, product, at_start=1)
        is_gap = (product > 0) & (at_risk == 0)
        survival[self.cumulative_sum(ends, is_gap.astype(float)) > 0] = np.nan
        expected_survival = None
        if expected is not None:
            expected_survival = self._at_times(ends, self._running_product(ends, expected), at_start=1)
            survival = survival / expected_survival
        return Curve(
            at_risk=self._at_times(ends, at_risk, at_start=at_risk[0]),
            deaths=self.cumulative_sum(ends, deaths),
            survival=survival,
            se=survival * np.sqrt(self.cumulative_sum(ends, variances)),
            expected=expected_survival,
        )

    def _running_product(self, ends: Floats, factors: Floats) -> Floats:
        return np.where(ends > self.given, factors, 1).cumprod()

    def _at_times(self, ends: Floats, values: Floats, at_start: float) -> Floats:
        """The value of the last step that has ended."""
        return np.append(at_start, values)[ends.searchsorted(self.times, "right")]
