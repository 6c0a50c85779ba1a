"""Tables that were loaded under a name, for a method's option to refer to."""

from collections.abc import Sequence

import polars as pl

from oncoreg.errors import OncoregError, suggestion
from oncoreg.store import Store
from oncoreg.vocabulary.numbers import as_number
from oncoreg.vocabulary.words import BLANK_WORDS, folded


def named_table(store: Store, name: str, numbers: Sequence[str], texts: Sequence[str]) -> pl.DataFrame:
    rows = store.frame("named_table", name=name)
    if rows.is_empty():
        names = store.column("names_in", table="named_tables")
        raise OncoregError(f"There is no table '{name}' in {store.path}. {suggestion(name, names)}")
    cells = rows.explode("headings", "cells")
    headings = cells["headings"].drop_nulls().unique(maintain_order=True).to_list()
    spellings = {folded(heading): heading for heading in headings}
    asked = {wanted if wanted in headings else spellings.get(folded(wanted)): wanted for wanted in [*numbers, *texts]}
    if None in asked:
        raise OncoregError(f"The table '{name}' has no column '{asked[None]}'. {suggestion(asked[None], headings)}")
    cells = cells.with_columns(pl.col("headings").replace(asked)).drop_nulls("headings")
    wide = cells.pivot("headings", index="__row", values="cells").sort("__row")
    if numbers:
        values = _numbers(name, cells.filter(pl.col("headings").is_in(numbers)))
        for heading in numbers:
            own = values.filter(headings=heading).select("__row", pl.col("value").alias(heading))
            wide = wide.drop(heading).join(own, on="__row", how="left", maintain_order="left")
    return wide.drop("__row")


def _numbers(name: str, cells: pl.DataFrame) -> pl.DataFrame:
    """Each file has its own decimal mark: the declared one, or else the one that reads more of its numbers."""
    text = pl.col("cells").str.strip_chars()
    cells = cells.filter(~text.str.to_lowercase().is_in(["", *BLANK_WORDS]))
    point, comma = as_number(text, "point"), as_number(text, "comma")
    lead = (comma.count().cast(pl.Int64) - point.count()).over("file_id")
    is_comma = pl.coalesce(pl.col("decimal") == "comma", lead > 0)
    cells = cells.with_columns(
        value=pl.when(is_comma).then(comma).otherwise(point),
        doubtful=pl.col("decimal").is_null() & (lead == 0) & (point != comma) & text.str.contains(","),
    )
    for row in cells.filter(pl.col("value").is_null() | pl.col("doubtful")).head(1).iter_rows(named=True):
        fault = "is not a number. Mend the file and load it again with --replace"
        if row["value"] is not None:
            fault = "may have a decimal comma. Load the file again with --replace and --decimal comma or point"
        raise OncoregError(f"The table '{name}', line {row['line']}: {row['headings']} '{row['cells']}' {fault}.")
    return cells
