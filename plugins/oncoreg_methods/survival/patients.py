"""Patients under follow-up, and the curves that estimators make of them. Times are years since diagnosis."""

from dataclasses import dataclass, fields
from typing import Literal, Self

import numpy as np

from oncoreg_methods.common.arrays import Flags, Floats, Integers

Interval = Literal["loglog", "log", "plain"]


@dataclass(frozen=True)
class Patients:
    """Each is at risk after `entry`, up to and at `exit`."""

    entry: Floats
    exit: Floats
    died: Flags  # of the causes that count
    weight: Floats
    age: Floats  # exact, at diagnosis
    year: Floats  # of diagnosis, with its fraction
    table: Integers  # which life table is theirs
    potential: Floats  # when their follow-up would have ended had they lived

    @classmethod
    def of(cls, exit: Floats, died: Flags, **given: Floats | Integers) -> Self:
        zeros = np.zeros(exit.size)
        usual = {"entry": zeros, "weight": zeros + 1, "age": zeros, "year": zeros, "potential": exit}
        return cls(exit=exit, died=died, **usual | {"table": zeros.astype(int)} | given)  # type: ignore[arg-type]

    def __len__(self) -> int:
        return self.exit.size

    def __getitem__(self, chosen: Flags | Integers | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))


@dataclass(frozen=True)
class Curve:
    """Values at some times. `survival` is NaN where follow-up has ended."""

    at_risk: Floats
    deaths: Floats  # so far
    survival: Floats
    se: Floats
    expected: Floats | None = None  # where `survival` is observed survival over this

    def limits(self, z: float, interval: Interval, is_capped: bool) -> tuple[Floats, Floats]:
        """Those of a ratio are the limits of observed survival over the expected. Log-log yields to log from 1 on."""
        scale = 1.0 if self.expected is None else self.expected
        value, se = self.survival * scale, np.where(self.se > 0, self.se, np.nan) * scale
        signs = np.array([[-z], [z]])
        with np.errstate(all="ignore"):
            ends = value + signs * se if interval == "plain" else value * np.exp(signs * se / value)
            if interval == "loglog":
                ends = np.where(value < 1, value ** np.exp(signs * se / (value * np.log(value))), ends)
        lower, upper = ends.clip(0, 1 if is_capped or self.expected is not None else None) / scale
        return lower, upper


def averaged(curves: list[Curve], weights: Floats) -> Curve:
    """Traditional standardisation: a weighted mean of independent curves."""
    shares = weights / weights.sum()
    at_risk, deaths, survival, se = (np.array([getattr(c, f.name) for c in curves]) for f in fields(Curve)[:4])
    return Curve(at_risk.sum(axis=0), deaths.sum(axis=0), shares @ survival, np.sqrt(shares**2 @ se**2))
