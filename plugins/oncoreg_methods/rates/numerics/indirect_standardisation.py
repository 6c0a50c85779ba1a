"""Expected counts, and limits for observed over expected."""

import math
from collections.abc import Sequence
from typing import Literal

import polars as pl

from oncoreg import common_age_groups, normal_quantile, poisson_limits, whole_sum

RatioInterval = Literal["exact", "sart", "lognormal"]


def expected_counts(study: pl.DataFrame, reference: pl.DataFrame, matched_on: Sequence[str]) -> pl.DataFrame:
    """For each `stratum`: `expected`, its `variance`, and the number of `age_groups` behind it.

    Both sets of cells have the number of the study's stratum. They are matched by age and by the columns `matched_on`,
    and pooled over any others.
    """
    study_people, reference_people = pl.col("study_people"), pl.col("reference_people")
    reference_count = pl.col("reference_count")
    # Where the study has nobody, it does not matter whether the reference has a rate.
    expected_in_cell = (
        pl.when(study_people == 0)
        .then(0.0)
        .when(reference_people > 0)
        .then(study_people * pl.col("scaled_count") / reference_people)
    )
    # Each cell's expected count is a multiple of the reference's count, which is taken as Poisson.
    variance_in_cell = (pl.col("expected") ** 2 / reference_count).filter(reference_count > 0)
    return (
        _side_by_side(study, reference, ["stratum", *matched_on])
        .with_columns(expected=expected_in_cell)
        .group_by("stratum")
        .agg(whole_sum("expected"), variance=variance_in_cell.sum(), age_groups=pl.col("age_from").n_unique())
    )


def _side_by_side(study: pl.DataFrame, reference: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """The study's people beside the reference's people and events, in age groups that both can be summed to."""
    zero = pl.lit(0.0)
    labels = [*keys, "age_from", "age_to"]
    of_study = study.select(
        *labels, study_people="person_years", reference_people=zero, reference_count=zero, scaled_count=zero
    )
    of_reference = reference.select(
        *labels,
        study_people=zero,
        reference_people="person_years",
        reference_count="count",
        scaled_count=pl.col("count") * pl.col("scale"),
    )
    cells = common_age_groups(pl.concat([of_study, of_reference]), keys)
    sums = map(whole_sum, ["study_people", "reference_people", "reference_count", "scaled_count"])
    return cells.group_by(*keys, "age_from", maintain_order=True).agg(sums)


def ratio_with_limits(confidence: float, interval: RatioInterval) -> list[pl.Expr]:
    """`ratio`, `lower` and `upper`, from `observed`, `expected` and, for `lognormal`, the latter's `variance`."""
    observed = pl.col("observed")
    expected = pl.when(pl.col("expected") > 0).then("expected")
    lower, upper = poisson_limits(observed, confidence)
    if interval == "sart":
        # All of the error goes in the upper tail: the mean at which no events have a chance of 1 - confidence.
        upper = pl.when(observed == 0).then(-math.log(1 - confidence)).otherwise(upper)
    if interval == "lognormal":
        se_of_log = (1 / observed + pl.col("variance") / expected**2).sqrt()
        error_factor = (normal_quantile(confidence) * se_of_log).exp()
        # A count of zero has no logarithm, and keeps its exact limits.
        lower = pl.when(observed > 0).then(observed / error_factor).otherwise(lower)
        upper = pl.when(observed > 0).then(observed * error_factor).otherwise(upper)
    return [(observed / expected).alias("ratio"), (lower / expected).alias("lower"), (upper / expected).alias("upper")]
