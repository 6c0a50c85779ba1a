"""Groups of age at diagnosis: which one an age falls in, and how thin ones are merged before a curve is fitted."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from oncoreg_methods.common.arrays import Floats, Integers

# An age that is worked out from dates may fall a rounding error short of the birthday that it stands for.
AGE_TOLERANCE = 1e-9

_FEWEST_PATIENTS = 10
# In period survival patients enter late, so a group can run out of them at any time, and not only at the end.
_FEWEST_AT_RISK_IN_PERIOD = 3
_TIMES_CHECKED_IN_PERIOD = 40
_FIRST_TIME_CHECKED = 0.01  # years


def group_numbers(ages: Floats, lower_bounds: Sequence[int]) -> Integers:
    """Counted from 0. An age below the first bound gets -1, and an unknown one falls in the last group."""
    return np.searchsorted(lower_bounds, ages + AGE_TOLERANCE, "right") - 1


def group_number(age: int, lower_bounds: Sequence[int]) -> int:
    return int(group_numbers(np.array(age, float), lower_bounds))


def merge_thin_groups(
    patients: pl.DataFrame, lower_bounds: Sequence[int], years_needed: float = 0, deaths_needed: int = 0
) -> list[int]:
    """The bounds that are left when each group joins the next, until it has enough patients, follow-up and deaths.

    What remains at the oldest ages joins the group before it. `patients` have `age`, `entry`, `exit` and `died`.
    """
    entry, exit = patients["entry"].to_numpy(), patients["exit"].to_numpy()
    requirements = [(exit > 0, _FEWEST_PATIENTS), (patients["died"].to_numpy(), deaths_needed)]
    if years_needed and entry.any():
        for time in np.linspace(_FIRST_TIME_CHECKED, years_needed, _TIMES_CHECKED_IN_PERIOD):
            requirements.append(((entry <= time) & (exit >= time), _FEWEST_AT_RISK_IN_PERIOD))
    else:
        requirements.append(((entry <= years_needed) & (exit >= years_needed), 1))

    groups = group_numbers(patients["age"].to_numpy(), lower_bounds)
    counts_by_group = np.array([np.bincount(groups, counts, len(lower_bounds)) for counts, _ in requirements]).T
    needed = np.array([fewest for _, fewest in requirements])

    kept_bounds: list[int] = []
    first_group = 0  # of those that are being merged
    for last_group in range(len(lower_bounds)):
        if (counts_by_group[first_group : last_group + 1].sum(axis=0) >= needed).all():
            kept_bounds.append(lower_bounds[first_group])
            first_group = last_group + 1
    return kept_bounds or [0]
