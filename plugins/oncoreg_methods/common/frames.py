"""Tables that are put together from parts, such as the fit of each stratum.

Each has the column `fit_notes`, in which a part may give its notes (see `encode_notes`). It also has every column that
is asked for, empty if no part has it, so that later steps need no special case for when nothing could be fitted.
"""

from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from oncoreg import Column, Stratum, Text

FIT_NOTES = "fit_notes"


def stack_parts(parts: Iterable[pl.DataFrame], numbers: Iterable[str] = (), texts: Iterable[str] = ()) -> pl.DataFrame:
    """One below another. Each part has its own column `stratum`."""
    no_rows = pl.DataFrame(schema={"stratum": pl.UInt32, **_schema(numbers, texts)})
    return pl.concat([no_rows, *parts], how="diagonal_relaxed").fill_nan(None)


def stack_strata(
    parts_by_stratum: Mapping[int, pl.DataFrame], numbers: Iterable[str] = (), texts: Iterable[str] = ()
) -> pl.DataFrame:
    """One below another, with the key of each as its `stratum`."""
    parts = [
        part.with_columns(stratum=pl.lit(stratum, pl.UInt32))
        for stratum, part in parts_by_stratum.items()
        if not part.is_empty()
    ]
    return stack_parts(parts, numbers, texts)


def stack_rows(rows: Sequence[Mapping[str, object]], columns: Sequence[Column]) -> pl.DataFrame:
    """Rows that were made one by one, for a table with these columns. A column that has values keeps their type."""
    texts = [column.name for column in columns if isinstance(column, Stratum | Text)]
    numbers = [name for column in columns for name in column.names if name not in texts]
    table = pl.DataFrame(list(rows), infer_schema_length=None).fill_nan(None)
    empty_columns = [
        pl.Series(name, [None] * len(rows), dtype)
        for name, dtype in _schema(numbers, texts).items()
        if table.schema.get(name, pl.Null) == pl.Null
    ]
    return table.with_columns(empty_columns)


def whole_numbers(rows: pl.DataFrame, *names: str) -> pl.DataFrame:
    """Casts those of the columns that have no fractions, since times read better as 5 than as 5.0."""
    return rows.cast({name: pl.Int64 for name in names if (rows[name] % 1 == 0).all()})


def _schema(numbers: Iterable[str], texts: Iterable[str]) -> dict[str, type[pl.DataType]]:
    return {**dict.fromkeys(numbers, pl.Float64), **dict.fromkeys([*texts, FIT_NOTES], pl.String)}
