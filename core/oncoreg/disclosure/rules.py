"""What is to be hidden or marked, and a table after that."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import polars as pl
from pydantic import Field

from oncoreg.contract.columns import Column, Value
from oncoreg.contract.result import Table
from oncoreg.vocabulary.options import Options

HIDDEN, UNRELIABLE = "__hidden", "__unreliable"


class Rules(Options):
    hide_below: int = Field(5, ge=0, description="Counts below this are hidden, zeros apart. 0 hides nothing")
    unreliable_below: int = Field(10, ge=0, description="Rates of fewer events than this are marked. 0 marks none")


@dataclass(frozen=True, eq=False)
class Use:
    """Some columns of a table, as a page, chart or sentence shows them."""

    table: Table
    columns: Sequence[str]
    rows: pl.Series  # a flag for each


@dataclass(frozen=True, eq=False)
class ProtectedTable(Table):
    """What is hidden is no longer in `rows`. `marks` names the hidden and unreliable columns of each row."""

    marks: pl.DataFrame = field(kw_only=True)


def is_small(count: pl.Expr, below: int) -> pl.Expr:
    """Zero is not: it tells of nobody."""
    return count.is_between(0, below, "none").fill_null(False)


def marked_rows(table: Table) -> pl.DataFrame:
    """Any table's rows, with their marks and a note."""
    rows = table.rows if "note" in table.rows.columns else table.rows.with_columns(note=pl.lit(None, pl.String))
    if isinstance(table, ProtectedTable):
        return rows.hstack(table.marks)
    return rows.with_columns(pl.lit([], pl.List(pl.String)).alias(name) for name in (HIDDEN, UNRELIABLE))


def protected(
    table: Table, hidden: pl.DataFrame, beside: pl.DataFrame, rules: Rules, are_people: bool
) -> ProtectedTable:
    """`hidden` and `beside` have a column of flags for each of the table's counts.

    A count beside a hidden one takes with it only the values that it could be worked out from.
    """
    behind = [(column, names) for column in table.columns if (names := table.counts_behind(column))]
    hides = {
        column.name: (hidden.select(names).sum_horizontal() > 0) | (beside.select(names).sum_horizontal() == 1)
        for column, names in behind
    }
    is_hidden = {name: pl.lit(flags) & pl.col(name).is_not_null() for name, flags in hides.items()}
    is_unreliable = {
        column.name: is_small(pl.col(names[0]), rules.unreliable_below)
        & pl.col(column.name).is_not_null()
        & ~is_hidden[column.name]
        for column, names in behind
        if are_people and _is_estimate(column)
    }
    marks = table.rows.with_columns(_names(is_hidden).alias(HIDDEN), _names(is_unreliable).alias(UNRELIABLE))
    rows = table.rows.with_columns(pl.when(~hides[column.name]).then(pl.col(column.names)) for column, _ in behind)
    return ProtectedTable(**vars(replace(table, rows=rows)), marks=marks.select(HIDDEN, UNRELIABLE))


def _is_estimate(column: Column) -> bool:
    return isinstance(column, Value) and (column.limits is not None or column.unit.startswith("per "))


def _names(tests: dict[str, pl.Expr]) -> pl.Expr:
    names = [pl.when(test).then(pl.lit(name)) for name, test in tests.items()]
    return pl.concat_list(names).list.drop_nulls() if names else pl.lit([], pl.List(pl.String))
