"""Random numbers for the methods that simulate."""

import zlib

import numpy as np


def generator(seed: int, *labels: object) -> np.random.Generator:
    """One for the stratum with these labels, so that its numbers do not depend on which others are asked for."""
    # Every simulated number follows from this text: to write it in any other way would change published intervals.
    text_of_labels = str([str(label) for label in labels])
    # Python's hash() differs from run to run, and a checksum does not.
    return np.random.default_rng([seed, zlib.crc32(text_of_labels.encode())])
