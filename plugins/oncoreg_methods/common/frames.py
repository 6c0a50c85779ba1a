"""Tables that are put together from each stratum's part."""

from collections.abc import Iterable, Sequence

import polars as pl


def stacked(parts: Iterable[pl.DataFrame], numbers: Iterable[str] = (), texts: Sequence[str] = ()) -> pl.DataFrame:
    """With `stratum`, `why` and the columns named, even if there are no parts."""
    schema = {"stratum": pl.UInt32} | dict.fromkeys(numbers, pl.Float64) | dict.fromkeys([*texts, "why"], pl.String)
    return pl.concat([pl.DataFrame(schema=schema), *parts], how="diagonal_relaxed").fill_nan(None)


def whole_numbers(rows: pl.DataFrame, *names: str) -> pl.DataFrame:
    """Times read better as 5 than as 5.0."""
    return rows.cast({name: pl.Int64 for name in names if (rows[name] % 1 == 0).all()})
