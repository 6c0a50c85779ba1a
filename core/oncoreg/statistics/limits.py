"""Confidence limits from the normal and gamma distributions."""

from statistics import NormalDist

import polars as pl


def normal_quantile(confidence: float) -> float:
    """1.96 for 0.95."""
    return NormalDist().inv_cdf(0.5 + confidence / 2)


def gamma_quantile(shape: pl.Expr, probability: float) -> pl.Expr:
    """With a scale of 1. A shape of 0 gives 0."""
    from scipy.special import gammaincinv  # slow to import

    def quantiles(shapes: pl.Series) -> pl.Series:
        distinct = shapes.unique()  # counts repeat, and each quantile is a search
        of_distinct = pl.Series(gammaincinv(distinct.to_numpy(), probability), nan_to_null=True)
        return shapes.replace_strict(distinct, of_distinct, return_dtype=pl.Float64)

    quantile = shape.cast(pl.Float64).map_batches(quantiles, pl.Float64, is_elementwise=True)
    return pl.when(shape == 0).then(0.0).otherwise(quantile)


def poisson_limits(count: pl.Expr, confidence: float) -> tuple[pl.Expr, pl.Expr]:
    """Exact limits for the mean of a Poisson count (Garwood 1936)."""
    tail = (1 - confidence) / 2
    return gamma_quantile(count, tail), gamma_quantile(count + 1, 1 - tail)
