"""Indirect standardisation: expected counts, and limits for observed over expected."""

import math
from collections.abc import Sequence

import polars as pl

from oncoreg import common_age_groups, normal_quantile, poisson_limits, whole_sum

_OBSERVED, _EXPECTED = pl.col("observed"), pl.col("expected")


def expected_counts(study: pl.DataFrame, reference: pl.DataFrame, match: Sequence[str]) -> pl.DataFrame:
    """`expected`, its variance and its `age_groups` for each `stratum`. Both sets of cells have that stratum's number.

    Cells are matched by age and by the `match` columns, and pooled over any others.
    """
    keys = ["stratum", *match]
    zero = pl.lit(0.0)
    cells = pl.concat(
        [
            study.select(*keys, "age_from", "age_to", n="person_years", d=zero, raised=zero, n_ref=zero),
            reference.select(
                *keys,
                "age_from",
                "age_to",
                n=zero,
                d="count",
                raised=pl.col("count") * pl.col("scale"),
                n_ref="person_years",
            ),
        ]
    )
    n, n_ref = pl.col("n"), pl.col("n_ref")
    term = pl.when(n == 0).then(0.0).when(n_ref > 0).then(n * pl.col("raised") / n_ref)
    return (
        common_age_groups(cells, keys)
        .group_by(*keys, "age_from", maintain_order=True)
        .agg(whole_sum(name).alias(name) for name in ("n", "d", "raised", "n_ref"))
        .with_columns(term=term)
        .group_by("stratum")
        .agg(
            expected=whole_sum("term"),
            variance=(pl.col("term") ** 2 / pl.col("d")).filter(pl.col("d") > 0).sum(),
            age_groups=pl.col("age_from").n_unique(),
        )
    )


def ratio_with_limits(confidence: float, interval: str) -> list[pl.Expr]:
    """From `observed`, `expected` and, for the interval `lognormal`, the `variance` of the expected count."""
    expected = pl.when(_EXPECTED > 0).then(_EXPECTED)
    lower, upper = poisson_limits(_OBSERVED, confidence)
    if interval == "sart":
        upper = pl.when(_OBSERVED == 0).then(-math.log(1 - confidence)).otherwise(upper)
    if interval == "lognormal":  # no events have no logarithm, and keep their exact limits
        factor = (normal_quantile(confidence) * (1 / _OBSERVED + pl.col("variance") / expected**2).sqrt()).exp()
        lower = pl.when(_OBSERVED > 0).then(_OBSERVED / factor).otherwise(lower)
        upper = pl.when(_OBSERVED > 0).then(_OBSERVED * factor).otherwise(upper)
    return [(_OBSERVED / expected).alias("ratio"), (lower / expected).alias("lower"), (upper / expected).alias("upper")]
