"""Tables that were loaded under a name, for a method's option to refer to."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from oncoreg.errors import OncoregError, mistake, suggestion
from oncoreg.messages import message
from oncoreg.store import Store
from oncoreg.vocabulary.numbers import as_number
from oncoreg.vocabulary.words import BLANK_WORDS, folded


def named_table(store: Store, name: str, numbers: Sequence[str], texts: Sequence[str]) -> pl.DataFrame:
    """See `Registry.table`."""
    rows = store.frame("named_table", name=name)
    if rows.is_empty():
        nearest = suggestion(name, store.column("names_in", table="named_tables"))
        raise mistake(
            "no-such-table",
            "There is no table '{name}' in {store}. {suggestion}",
            name=name,
            store=store.path,
            suggestion=nearest,
        )
    cells = _with_headings_as_asked(rows.explode("headings", "cells"), name, [*numbers, *texts])
    table = cells.pivot("headings", index="__row", values="cells").sort("__row")
    if numbers:
        values = _with_values(cells.filter(pl.col("headings").is_in(numbers)), name)
        for heading in numbers:
            column = values.filter(headings=heading).select("__row", pl.col("value").alias(heading))
            table = table.drop(heading).join(column, on="__row", how="left", maintain_order="left")
    return table.drop("__row")


def _with_headings_as_asked(cells: pl.DataFrame, table: str, wanted: Sequence[str]) -> pl.DataFrame:
    """A file may write a heading with other capitals or accents."""
    headings = cells["headings"].drop_nulls().unique(maintain_order=True).to_list()
    spellings = {folded(heading): heading for heading in headings}
    new_names = {}
    for name in wanted:
        heading = name if name in headings else spellings.get(folded(name))
        if heading is None:
            raise mistake(
                "no-such-table-column",
                "The table '{table}' has no column '{name}'. {suggestion}",
                table=table,
                name=name,
                suggestion=suggestion(name, headings),
            )
        new_names[heading] = name
    return cells.with_columns(pl.col("headings").replace(new_names)).drop_nulls("headings")


def _with_values(cells: pl.DataFrame, table: str) -> pl.DataFrame:
    """Each file has its own decimal mark: the declared one, or else the one that reads more of its numbers."""
    text = pl.col("cells").str.strip_chars()
    cells = cells.filter(~text.str.to_lowercase().is_in(["", *BLANK_WORDS]))
    with_point, with_comma = as_number(text, "point"), as_number(text, "comma")
    lead_of_comma = (with_comma.count().cast(pl.Int64) - with_point.count()).over("file_id")
    is_comma = pl.coalesce(pl.col("decimal") == "comma", lead_of_comma > 0)
    is_undecided = pl.col("decimal").is_null() & (lead_of_comma == 0)
    cells = cells.with_columns(
        value=pl.when(is_comma).then(with_comma).otherwise(with_point),
        is_ambiguous=is_undecided & (with_point != with_comma) & text.str.contains(","),
    )
    faulty = cells.filter(pl.col("value").is_null() | pl.col("is_ambiguous"))
    if faulty.height:
        raise _unreadable(faulty.row(0, named=True), table)
    return cells


def _unreadable(cell: dict[str, Any], table: str) -> OncoregError:
    if cell["value"] is None:
        error = mistake(
            "not-a-number",
            "{column} '{text}' is not a number. Mend the file and load it again with --replace.",
            column=cell["headings"],
            text=cell["cells"],
        )
    else:
        error = mistake(
            "ambiguous-decimal-mark",
            "{column} '{text}' may have a decimal comma. "
            "Load the file again with --replace and --decimal comma or point.",
            column=cell["headings"],
            text=cell["cells"],
        )
    return error.at(message("The table '{table}', line {line}", table=table, line=cell["line"]))
