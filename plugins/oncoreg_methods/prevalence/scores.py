"""How far a simulation lies from the count. Rows are bands of age, with `counted` and the simulation's summary."""

import polars as pl

_COUNTED, _MEDIAN, _SD = pl.col("counted"), pl.col("median"), pl.col("sd")
_IS_FILLED = (_COUNTED > 0) | (pl.col("mean") > 0)


def thesis_discrepancy() -> pl.Expr:
    """The mean over all bands of Møller's discrepancy ratio, on rates rounded as the thesis has them."""
    per_person = pl.col("per_person")
    gap = ((_COUNTED * per_person).round(3) - (_MEDIAN.round() * per_person).round(2)).abs()
    ratio = gap / (1.96 * ((_SD * per_person).round(3) + 0.001))
    return pl.when(ratio.null_count() == 0).then(ratio.mean())


def by_band() -> list[pl.Expr]:
    """Empty bands are left out, and those whose simulation cannot vary are counted apart."""
    is_inside = _COUNTED.is_between(pl.col("lower") - 1e-9, pl.col("upper") + 1e-9)
    return [
        ((_COUNTED - _MEDIAN).abs() / (1.96 * _SD)).filter(_SD > 0).mean().alias("discrepancy"),
        (_IS_FILLED & (_SD == 0) & ~is_inside).sum().alias("certain_misses"),
        (100 * is_inside.filter(_IS_FILLED).mean()).alias("coverage"),
        (pl.col("upper") - pl.col("lower")).filter(_IS_FILLED).mean().alias("width"),
        (pl.col("mean") - _COUNTED).abs().filter(_IS_FILLED).mean().alias("error"),
        pl.when(_COUNTED.sum() > 0).then(100 * (pl.col("mean").sum() / _COUNTED.sum() - 1)).alias("bias"),
    ]
