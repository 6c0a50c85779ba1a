"""How far a simulation lies from the count.

The rows are bands of age, with `counted` and the simulation's `mean`, `sd`, `median`, `lower` and `upper`.
"""

import polars as pl

_COUNTED, _MEAN, _MEDIAN, _SD = pl.col("counted"), pl.col("mean"), pl.col("median"), pl.col("sd")
_LOWER, _UPPER = pl.col("lower"), pl.col("upper")

_Z = 1.96  # part of the definition of Møller's discrepancy ratio, whatever the level of the limits
_ROUNDING = 1e-9
_THESIS_SD_FLOOR = 0.001  # the thesis adds it, so that a band that cannot vary has a ratio too


def thesis_discrepancy() -> pl.Expr:
    """The mean over all bands of Møller's discrepancy ratio, on rates rounded as Cayssials da Cunha (2015) has them.

    `proportion_factor` turns a count into a rate. If a band lacks it, there is no mean.
    """
    proportion_factor = pl.col("proportion_factor")
    counted_rate = (_COUNTED * proportion_factor).round(3)
    simulated_rate = (_MEDIAN.round() * proportion_factor).round(2)
    sd_of_rate = (_SD * proportion_factor).round(3) + _THESIS_SD_FLOOR
    ratio = (counted_rate - simulated_rate).abs() / (_Z * sd_of_rate)
    return pl.when(ratio.null_count() == 0).then(ratio.mean())


def over_bands() -> list[pl.Expr]:
    """Empty bands are left out, and those whose simulation cannot vary are counted apart."""
    has_people = (_COUNTED > 0) | (_MEAN > 0)
    is_covered = _COUNTED.is_between(_LOWER - _ROUNDING, _UPPER + _ROUNDING)
    return [
        ((_COUNTED - _MEDIAN).abs() / (_Z * _SD)).filter(_SD > 0).mean().alias("discrepancy"),
        (has_people & (_SD == 0) & ~is_covered).sum().alias("certain_misses"),
        (100 * is_covered.filter(has_people).mean()).alias("coverage"),
        (_UPPER - _LOWER).filter(has_people).mean().alias("width"),
        (_MEAN - _COUNTED).abs().filter(has_people).mean().alias("error"),
        pl.when(_COUNTED.sum() > 0).then(100 * (_MEAN.sum() / _COUNTED.sum() - 1)).alias("bias"),
    ]
