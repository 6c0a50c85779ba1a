"""How far predictions lie from what was observed. Rows have `observed`, `predicted`, `lower` and `upper`."""

import polars as pl

from oncoreg import Value

_OBSERVED, _PREDICTED = pl.col("observed"), pl.col("predicted")


def scores() -> list[pl.Expr]:
    observed = pl.when(_OBSERVED > 0).then(_OBSERVED)
    predicted = pl.when(_PREDICTED.null_count() == 0).then(_PREDICTED.sum())
    return [
        _OBSERVED.sum(),
        predicted,
        (100 * (_PREDICTED - observed).abs() / observed).mean().alias("error"),
        pl.when(_OBSERVED.sum() > 0).then(100 * (predicted / _OBSERVED.sum() - 1)).alias("bias"),
        (100 * _OBSERVED.is_between("lower", "upper").mean()).alias("coverage"),
        (100 * (pl.col("upper") - pl.col("lower")) / observed).median().alias("width"),
        _PREDICTED.count().alias("forecasts"),
    ]


def overall(years: pl.DataFrame, column: str, names: list[str], forecast: list[str]) -> pl.DataFrame:
    """Over the same forecasts for every model, apart from a model that has none at all."""
    usable = years.filter(_PREDICTED.is_not_null().any().over(column))
    usable = usable.filter(_PREDICTED.is_not_null().all().over(forecast))
    scored = usable.group_by(column).agg(scores())
    rows = pl.DataFrame({column: names}).join(scored, on=column, how="left", maintain_order="left")
    return rows.with_columns(note=pl.when(pl.col("forecasts").is_null()).then(pl.lit("No forecast to compare")))


def score_columns(derived_from: tuple[str, ...]) -> list[Value]:
    names = ("error", "bias", "coverage", "width")
    return [Value(name, unit="%", is_signed=name == "bias", derived_from=derived_from) for name in names]


OVERALL_COLUMNS = [Value("forecasts", decimals=0), *score_columns(())]
