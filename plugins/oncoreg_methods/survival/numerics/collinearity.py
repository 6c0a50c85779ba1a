"""Finds the columns of a design that a regression can tell apart."""

import numpy as np

from oncoreg_methods.common.arrays import Floats

# A column adds nothing if no more of its sum of squares is left unexplained than rounding would leave.
_RELATIVE_ROUNDING, _ABSOLUTE_ROUNDING = 1e-8, 1e-9


def independent_columns(design: Floats) -> list[int]:
    """Their places. Of columns that add nothing to a constant and the others, the first in the order is dropped."""
    centred = design - design.mean(axis=0)
    products = centred.T @ centred
    kept: list[int] = []
    for column in reversed(range(design.shape[1])):
        total = products[column, column]
        explained = products[column, kept] @ np.linalg.solve(products[np.ix_(kept, kept)], products[kept, column])
        if total - explained > _RELATIVE_ROUNDING * total + _ABSOLUTE_ROUNDING:
            kept.append(column)
    return sorted(kept)
