"""Fisher's exact test, for a table of counts with two columns."""

import numpy as np
from scipy.special import gammaln

from oncoreg_methods.common.arrays import Floats, Integers

_RANDOM_TABLES = 9999
_TIE = 1e-7  # tables this near in log likelihood count as equally likely, as in R's fisher.test


def fisher_p(table: Integers, seed: int) -> float:
    """Two-sided. It is exact for two rows, and else from random tables with the same margins.

    It is NaN if fewer than two rows or columns have counts.
    """
    table = table[table.sum(axis=1) > 0]
    row_totals = table.sum(axis=1)
    first_total = int(table[:, 0].sum())
    if len(row_totals) < 2 or first_total in (0, row_totals.sum()):
        return np.nan

    def log_likelihood(first_columns: Integers) -> Floats:
        """But for a constant. With the margins fixed, its first column determines a table."""
        return np.asarray(-(gammaln(first_columns + 1) + gammaln(row_totals - first_columns + 1)).sum(axis=-1))

    as_observed = log_likelihood(table[:, 0]) + _TIE
    if len(row_totals) > 2:
        drawn = np.random.default_rng(seed).multivariate_hypergeometric(row_totals, first_total, _RANDOM_TABLES)
        as_extreme = int((log_likelihood(drawn) <= as_observed).sum())
        return (as_extreme + 1) / (_RANDOM_TABLES + 1)  # the observed table is one of them

    top_left = np.arange(max(0, first_total - row_totals[1]), min(first_total, row_totals[0]) + 1)
    of_every_table = log_likelihood(np.column_stack([top_left, first_total - top_left]))
    chances = np.exp(of_every_table - of_every_table.max())
    return float(chances[of_every_table <= as_observed].sum() / chances.sum())
