"""Comparisons with independent results. They are assertions, and docs/scripts/write_validation.py lists them."""

from dataclasses import dataclass

import numpy as np
from pytest import approx


@dataclass(frozen=True)
class Agreement:
    method: str
    source: str
    what: str
    values: int
    difference: float
    is_relative: bool


@dataclass(frozen=True)
class Finding:
    method: str
    source: str
    what: str
    figures: str
    shortfall: str


AGREEMENTS, FINDINGS = [], []


@dataclass(frozen=True)
class Source:
    name: str

    def agrees(self, method, what, ours, theirs, **tolerance):
        """`tolerance` is that of `approx`. Dictionaries are matched by their keys."""
        assert ours == approx(theirs, **tolerance), what
        if isinstance(theirs, dict):
            ours, theirs = [ours[key] for key in theirs], list(theirs.values())
        ours, theirs = (np.ravel(values).astype(float) for values in (ours, theirs))
        is_relative, is_known = "rel" in tolerance, ~np.isnan(theirs)
        gaps = abs(ours - theirs) / (np.where(theirs == 0, 1, abs(theirs)) if is_relative else 1)
        AGREEMENTS.append(Agreement(method, self.name, what, int(is_known.sum()), gaps[is_known].max(), is_relative))

    def found(self, method, what, figures, shortfall=""):
        """What is measured, and not compared value by value."""
        FINDINGS.append(Finding(method, self.name, what, figures, shortfall))


BY_HAND = Source("Worked by hand")
SIMULATED = Source("Simulated, with a known truth")
