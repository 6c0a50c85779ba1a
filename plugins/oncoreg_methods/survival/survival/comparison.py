"""The tests of equal survival across one column of the strata, for --compare."""

from collections.abc import Mapping

import polars as pl

from oncoreg import Strata, encode_notes, reason
from oncoreg_methods.survival.numerics.patients import Patients
from oncoreg_methods.survival.numerics.rank_tests import rank_tests

_NOTHING_TO_TEST = reason("nothing-to-test", "A test needs two groups that are apart and at risk, and a death")
_SCHEMA = {
    "test": pl.String,
    "groups": pl.Int64,
    "chi_square": pl.Float64,
    "df": pl.Int64,
    "p": pl.Float64,
    "row_notes": pl.String,
}


def tests_across(column: str, patients_by_stratum: Mapping[int, Patients], strata: Strata) -> pl.DataFrame:
    """Two rows for each set of strata that differ only in this column."""
    other_columns = [name for name in strata.by if name != column]
    # A total shares its patients with the other groups, and those who are unknown may belong to any.
    not_apart = [*strata.totals.get(column, ()), "unknown"]
    apart = strata.rows.filter(~pl.col(column).cast(pl.String).is_in(not_apart))
    rows = []
    for _, compared in apart.group_by(other_columns or pl.lit(0), maintain_order=True):
        groups = [patients_by_stratum[stratum] for stratum in compared["stratum"] if stratum in patients_by_stratum]
        if not groups:
            continue
        labels = [compared[name][0] for name in other_columns]
        for name, test in zip(("log-rank", "Peto-Peto"), rank_tests(groups), strict=True):
            notes = None if test.df else encode_notes([_NOTHING_TO_TEST])
            rows.append((*labels, name, len(groups), test.chi_square, test.df, test.p, notes))
    label_types = {name: strata.rows.schema[name] for name in other_columns}
    return pl.DataFrame(rows, {**label_types, **_SCHEMA}, orient="row")
