"""Patients under follow-up, as arrays. Times are years since diagnosis."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from oncoreg_methods.common.arrays import Flags, Floats, Integers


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
    def of(
        cls,
        exit: Floats,
        died: Flags,
        *,
        entry: Floats | None = None,
        age: Floats | None = None,
        year: Floats | None = None,
        table: Integers | None = None,
    ) -> Self:
        """Unweighted. Unless it is said otherwise, they enter at diagnosis and share the first life table."""
        zeros = np.zeros(exit.size)
        return cls(
            entry=zeros if entry is None else entry,
            exit=exit,
            died=died,
            weight=np.ones(exit.size),
            age=zeros if age is None else age,
            year=zeros if year is None else year,
            table=zeros.astype(np.int64) if table is None else table,
            potential=exit,
        )

    def __len__(self) -> int:
        return self.exit.size

    def __getitem__(self, chosen: Flags | Integers | slice) -> Self:
        return type(self)(**{name: values[chosen] for name, values in vars(self).items()})
