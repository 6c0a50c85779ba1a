"""Which figures have moved since the previous edition, whose tables are read from its page."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from html.parser import HTMLParser
from pathlib import Path

import polars as pl

from oncoreg.contract.columns import Column, Count, Stratum, Value
from oncoreg.contract.result import Table
from oncoreg.disclosure.rules import HIDDEN, Rules, marked_rows
from oncoreg.errors import OncoregError
from oncoreg.output.wording import Wording
from oncoreg.vocabulary.toml_files import read_text

_MOST_ROWS = 25  # on the page


@dataclass(frozen=True)
class Printed:
    """One table of an edition."""

    scope: str  # in English
    csv: str


@dataclass(frozen=True)
class Changes:
    compared: int
    moved: int
    every: Table  # for download
    largest: Table


class _Downloads(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: dict[str, Printed] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        found = {name: value or "" for name, value in attrs}
        if tag == "a" and "data-table" in found:
            csv = base64.b64decode(found.get("href", "").partition(",")[2]).decode("utf-8-sig")
            self.tables[found["data-table"]] = Printed(found.get("data-scope", ""), csv)


def read_edition(path: Path) -> dict[str, Printed]:
    downloads = _Downloads()
    if path.suffix.lower() in (".html", ".htm"):
        downloads.feed(read_text(path, "Correct the name of the previous edition."))
    if not downloads.tables:
        raise OncoregError(f"{path} has no tables to compare with. Name the HTML file that 'oncoreg report' wrote.")
    return downloads.tables


def compare(
    table: Table, now: Printed, before: Printed, wording: Wording, rules: Rules, every: Sequence[Table]
) -> Changes | None:
    """Of the figures that both editions print. `every` are all the tables of this one."""
    new, old = (pl.read_csv(io.StringIO(own.csv), infer_schema=False) for own in (now, before))
    numbers = [own for own in table.columns if isinstance(own, Count | Value) and own.shown and own.name in old]
    if not numbers or not set(table.strata) <= set(old.columns):
        return None
    key, names = pl.struct(pl.lit(0), *table.strata).alias("__key"), [own.name for own in numbers]
    values = pl.col(names).cast(pl.Float64, strict=False)
    old = old.with_columns(key, values).filter(pl.col("__key").is_unique())
    # An edition under laxer rules may have printed what this one must not.
    old = old.filter(
        True, *(~pl.col(n).is_between(0, rules.hide_below, "none").fill_null(False) for n in table.counts if n in names)
    )
    rows = pl.DataFrame([*table.rows.select(table.strata), *new.with_columns(key, values).select("__key", *names)])
    rows = rows.join(old.select("__key", *names), on="__key", suffix="_before", maintain_order="left")
    is_telling = _is_telling(table, rows, rules, every) if now.scope != before.scope else pl.lit(False)
    rows = rows.with_columns(
        pl.when(pl.col(own.name).is_not_null() & (~is_telling | _is_weighted(own))).then(f"{own.name}_before")
        for own in numbers
    )
    rows = rows.with_columns((pl.col(n) - pl.col(f"{n}_before")).round(9).alias(f"{n}_change") for n in names)
    steps = rows.select(f"{name}_change" for name in names)
    compared, moved = (
        sum(flags.sum_horizontal()) for flags in (steps.select(pl.all().is_not_null()), steps.select(pl.all() != 0))
    )
    rows = rows.filter(pl.any_horizontal(pl.col(steps.columns) != 0))

    def of(chosen: list[Count | Value], own_rows: pl.DataFrame) -> Table:
        strata = [own for own in table.columns if isinstance(own, Stratum)]
        columns = [*strata, *(column for own in chosen for column in _three(own, wording))]
        return Table(table.name, table.title, own_rows, columns, totals=table.totals)

    size = pl.col(f"{names[0]}_change").abs().fill_null(0).rank("ordinal", descending=True)
    main = [numbers[0], *([*filter(_is_weighted, numbers[1:])] or numbers[1:])[:1]]
    return Changes(compared, moved, of(numbers, rows), of(main, rows.filter(size <= _MOST_ROWS))) if compared else None


def _is_weighted(column: Column) -> bool:
    """A table's main estimate, such as a standardised rate, is the one whose limits it shows."""
    return isinstance(column, Value) and column.limits is not None and column.limits_shown


def _is_telling(table: Table, rows: pl.DataFrame, rules: Rules, every: Sequence[Table]) -> pl.Expr:
    """Counts of two periods differ by those of some years, which may be small, or hidden in a table by year."""
    if "year" in table.strata:
        return pl.lit(False)
    steps = [(pl.col(name) - pl.col(f"{name}_before")).abs() for name in table.counts if name in rows.columns]
    tests = [step.is_between(0, rules.hide_below, "none").fill_null(False) for step in steps]
    for other in (own for own in every if "year" in own.strata):
        labels = pl.struct(pl.lit(0), *(pl.col(name).cast(pl.String) for name in table.strata if name in other.strata))
        hidden = marked_rows(other).filter(pl.col(HIDDEN).list.len() > 0).with_columns(__labels=labels)["__labels"]
        tests.append(labels.is_in(hidden.implode()))
    return pl.any_horizontal(False, *tests)


def _three(column: Count | Value, wording: Wording) -> list[Column]:
    value = Value(column.name, decimals=column.decimals if isinstance(column, Value) else 0, is_signed=True)
    sayings = {"_before": "{measure}, before", "": "{measure}, now", "_change": "{measure}, change"}
    return [
        replace(value, name=column.name + end, label=wording.language.say(text, measure=wording.heading(column)))
        for end, text in sayings.items()
    ]
