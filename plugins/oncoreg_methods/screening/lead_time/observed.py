"""Observed survival, and the times at which `lead-time` reads every curve."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.screening.lead_time.options import LeadTimeOptions
from oncoreg_methods.screening.numerics.samples import Sample
from oncoreg_methods.survival.numerics.curves import Curve
from oncoreg_methods.survival.numerics.time_grid import DIGITS, chart_times


@dataclass(frozen=True)
class Observed:
    """The survival of a sample from detection, with any lead time still in it."""

    sample: Sample
    times: Floats
    curve: Curve

    @classmethod
    def of(cls, sample: Sample, times: Floats) -> Self:
        return cls(sample, times, sample.observed(times))


def asked_times(options: LeadTimeOptions) -> Floats:
    """Those of the tables on the page, in order."""
    return np.unique(np.round(options.times, DIGITS)).astype(float)


def curve_times(sample: Sample, options: LeadTimeOptions) -> Floats:
    """The times asked for, and enough before the last of them to draw a curve."""
    asked = asked_times(options)
    last = asked.max()
    drawn = chart_times(0, last) if sample.edges is None else sample.edges[sample.edges <= last]
    return np.union1d(drawn, asked)
