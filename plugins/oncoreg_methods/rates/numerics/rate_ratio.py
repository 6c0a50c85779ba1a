"""The ratio of two standardised rates."""

import polars as pl

from oncoreg import normal_quantile


def rate_ratio(confidence: float) -> list[pl.Expr]:
    """`ratio`, `lower` and `upper`, from `asr` and `asr_se` over `reference_asr` and `reference_se`.

    The limits are normal on the log scale, and take the two rates as independent.
    """
    rate, reference = pl.col("asr"), pl.col("reference_asr")
    ratio = pl.when(reference > 0).then(rate / reference)
    # By the delta method, the variance of a rate's logarithm is the square of its relative error.
    variance_of_log = (pl.col("asr_se") / rate) ** 2 + (pl.col("reference_se") / reference) ** 2
    se_of_log = pl.when(rate > 0).then(variance_of_log.sqrt())
    error_factor = (normal_quantile(confidence) * se_of_log).exp()
    return [ratio.alias("ratio"), (ratio / error_factor).alias("lower"), (ratio * error_factor).alias("upper")]
