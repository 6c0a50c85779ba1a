"""Random numbers for the methods that simulate."""

import zlib

import numpy as np


def generator(seed: int, *labels: object) -> np.random.Generator:
    """A stratum's own, so that its numbers do not depend on which others are asked for."""
    return np.random.default_rng([seed, zlib.crc32(repr([str(label) for label in labels]).encode())])
