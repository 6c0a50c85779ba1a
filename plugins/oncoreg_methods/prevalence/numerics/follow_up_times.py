"""Survival as Cayssials da Cunha (2015) takes it from times of follow-up alone.

Each function takes the `exits` of the dead and the living alike for times of death, and so is biased. It gives the
chance of being alive at each of `times`.
"""

import numpy as np

from oncoreg_methods.common.arrays import Floats

_SHORTEST_MEAN = 1e-9  # years, for patients none of whom was followed


def empirical(exits: Floats, times: Floats) -> Floats:
    """The share of exits beyond a time, falling in straight lines from 1 at the first exit to 0 at the last."""
    exits = np.sort(exits)
    if exits.size == 1:
        return np.where(times < exits[0], 1.0, 0.0)
    return np.where(times < exits[0], 1.0, np.interp(times, exits, np.linspace(1, 0, exits.size), right=0))


def exponential(exits: Floats, times: Floats) -> Floats:
    """Lives are exponential, with the mean of the exits."""
    return np.asarray(np.exp(-times.clip(0) / max(exits.mean(), _SHORTEST_MEAN)))


def uniform(exits: Floats, times: Floats) -> Floats:
    """Lives are uniform, from the first exit to a year after the last."""
    shortest, longest = float(exits.min()), float(exits.max()) + 1
    return ((longest - times) / (longest - shortest)).clip(0, 1)
