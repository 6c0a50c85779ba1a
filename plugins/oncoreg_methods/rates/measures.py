"""Crude and cumulative rates, and the ratio of two standardised rates."""

import polars as pl

from oncoreg import PER, normal_quantile, poisson_limits

_COUNT, _PEOPLE = pl.col("count"), pl.col("person_years")


def crude_rate(name: str, confidence: float) -> list[pl.Expr]:
    """With exact Poisson limits. Nobody at risk gives no rate, not a zero."""
    per_event = pl.when(_PEOPLE > 0).then(PER / _PEOPLE)
    lower, upper = poisson_limits(_COUNT, confidence)
    return [
        (_COUNT * per_event).alias(name),
        (lower * per_event).alias(f"{name}_lower"),
        (upper * per_event).alias(f"{name}_upper"),
    ]


def cumulative(cells: pl.DataFrame) -> pl.DataFrame:
    """The cumulative rate and risk of each stratum, in percent. Each age group counts by its own width."""
    width = pl.col("age_to") - pl.col("age_from") + 1
    term = (
        pl.when(_PEOPLE > 0).then(width * pl.col("scale") * _COUNT / _PEOPLE).when(_PEOPLE == 0, _COUNT == 0).then(0.0)
    )
    sums = (
        cells.with_columns(term=term)
        .group_by("stratum")
        .agg(pl.col("term", "person_years").sum(), lacking=pl.col("term").null_count())
    )
    rate = pl.when(pl.col("lacking") == 0, _PEOPLE > 0).then("term")
    return sums.select("stratum", cumulative_rate=100 * rate, cumulative_risk=100 * (1 - (-rate).exp()))


def rate_ratio(confidence: float) -> list[pl.Expr]:
    """Of `asr` to `reference_asr`, taken as independent, with normal limits on the log scale."""
    rate, reference = pl.col("asr"), pl.col("reference_asr")
    ratio = pl.when(reference > 0).then(rate / reference)
    se = pl.when(rate > 0).then(((pl.col("asr_se") / rate) ** 2 + (pl.col("reference_se") / reference) ** 2).sqrt())
    factor = (normal_quantile(confidence) * se).exp()
    return [ratio.alias("ratio"), (ratio / factor).alias("lower"), (ratio * factor).alias("upper")]
