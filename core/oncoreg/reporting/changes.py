"""Which figures of a table have moved since the previous edition."""

import io
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from oncoreg.contract.columns import Column, Count, Stratum, Value
from oncoreg.contract.result import Table
from oncoreg.disclosure.rules import HIDDEN, Rules, is_small, marked_rows
from oncoreg.messages import message
from oncoreg.messages.notes import as_message
from oncoreg.output.tables.figure_columns import shows_interval
from oncoreg.reporting.previous_edition import PrintedTable

_MOST_ROWS = 25  # on the page

Number = Count | Value


@dataclass(frozen=True)
class Changes:
    compared: int
    moved: int
    all_rows: Table  # for download
    largest: Table


def compare(
    table: Table, now: PrintedTable, before: PrintedTable, rules: Rules, all_tables: Sequence[Table]
) -> Changes | None:
    """Of the figures that both editions print, as they print them. `all_tables` are this edition's."""
    new, old = (pl.read_csv(io.StringIO(printed.csv), infer_schema=False) for printed in (now, before))
    numbers = [column for column in table.columns if isinstance(column, Number) and column.shown and column.name in old]
    if not numbers or not set(table.strata) <= set(old.columns):
        return None
    names = [column.name for column in numbers]
    rows = _side_by_side(table, new, old, names, rules)
    is_telling = _is_telling(table, names, rules, all_tables) if now.scope != before.scope else pl.lit(False)
    rows = _with_changes(rows, numbers, is_telling)

    changes = pl.col([f"{name}_change" for name in names])
    compared = rows.select(pl.sum_horizontal(changes.is_not_null()).sum()).item()
    moved = rows.select(pl.sum_horizontal(changes != 0).sum()).item()
    if not compared:
        return None
    moved_rows = rows.filter(pl.any_horizontal(changes != 0))
    place_by_size = pl.col(f"{names[0]}_change").abs().fill_null(0).rank("ordinal", descending=True)
    largest = _table_of_changes(table, _main_numbers(numbers), moved_rows.filter(place_by_size <= _MOST_ROWS))
    return Changes(compared, moved, _table_of_changes(table, numbers, moved_rows), largest)


def _side_by_side(table: Table, new: pl.DataFrame, old: pl.DataFrame, names: list[str], rules: Rules) -> pl.DataFrame:
    """The strata that both have, with each number and its `NAME_before`."""
    key = pl.struct(pl.lit(0), *table.strata).alias("__key")
    new, old = (
        printed.with_columns(key).select("__key", pl.col(names).cast(pl.Float64, strict=False))
        for printed in (new, old)
    )
    # An edition under laxer rules may have printed what this one must not.
    are_allowed = [~is_small(pl.col(name), rules.hide_below) for name in table.counts if name in names]
    old = old.filter(pl.col("__key").is_unique(), *are_allowed)
    rows = pl.DataFrame([*table.rows.select(table.strata), *new])
    return rows.join(old, on="__key", suffix="_before", maintain_order="left")


def _is_telling(table: Table, names: list[str], rules: Rules, all_tables: Sequence[Table]) -> pl.Expr:
    """Counts of two periods differ by those of some years, which may be small, or hidden in a table by year."""
    if "year" in table.strata:
        return pl.lit(False)
    differences = [(pl.col(name) - pl.col(f"{name}_before")).abs() for name in table.counts if name in names]
    tests = [is_small(difference, rules.hide_below) for difference in differences]
    for by_year in (other for other in all_tables if "year" in other.strata):
        shared_strata = [pl.col(name).cast(pl.String) for name in table.strata if name in by_year.strata]
        labels = pl.struct(pl.lit(0), *shared_strata)
        with_hidden = marked_rows(by_year).filter(pl.col(HIDDEN).list.len() > 0)
        tests.append(labels.is_in(with_hidden.with_columns(__labels=labels)["__labels"].implode()))
    return pl.any_horizontal(False, *tests)


def _with_changes(rows: pl.DataFrame, numbers: Sequence[Number], is_telling: pl.Expr) -> pl.DataFrame:
    """A table's main estimate, such as a standardised rate, is weighted, so its change gives no count away."""
    may_compare = {
        column.name: pl.col(column.name).is_not_null() & (~is_telling | shows_interval(column)) for column in numbers
    }
    rows = rows.with_columns(pl.when(test).then(f"{name}_before") for name, test in may_compare.items())
    # Rounding takes away the noise of binary fractions.
    return rows.with_columns(
        (pl.col(name) - pl.col(f"{name}_before")).round(9).alias(f"{name}_change") for name in may_compare
    )


def _main_numbers(numbers: Sequence[Number]) -> list[Number]:
    """A page has room for the first, and for the main estimate or else the second."""
    first, *others = numbers
    estimates = [column for column in others if shows_interval(column)]
    return [first, *(estimates or others)[:1]]


def _table_of_changes(table: Table, numbers: Sequence[Number], rows: pl.DataFrame) -> Table:
    columns: list[Column] = [column for column in table.columns if isinstance(column, Stratum)]
    for number in numbers:
        measure = as_message(number.heading)
        labels = {
            f"{number.name}_before": message("{measure}, before", measure=measure),
            number.name: message("{measure}, now", measure=measure),
            f"{number.name}_change": message("{measure}, change", measure=measure),
        }
        decimals = number.decimals if isinstance(number, Value) else 0
        columns += [Value(name, label, decimals=decimals, is_signed=True) for name, label in labels.items()]
    return Table(table.name, table.title, rows, columns, totals=table.totals)
