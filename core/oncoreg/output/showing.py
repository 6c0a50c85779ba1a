"""What a page shows of an analysis. It is settled before disclosure control, which must know it all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from oncoreg.contract.columns import Count, Stratum, Value
from oncoreg.contract.figures import Figure
from oncoreg.contract.result import Result, Statement, Table
from oncoreg.disclosure.rules import Use
from oncoreg.errors import OncoregError, suggestion
from oncoreg.output.statements import rows_to_state

MOST_ROWS = 3000  # of a table that was not asked for


@dataclass(frozen=True)
class Showing:
    """The `where` of each figure and statement is a fixed choice of rows, which hiding a value cannot change."""

    every: Mapping[str, Table]
    tables: Sequence[Table] = ()
    figures: Sequence[Figure] = ()
    statements: Sequence[Statement] = ()
    too_long: Sequence[Table] = ()

    @classmethod
    def of(
        cls,
        result: Result,
        tables: Sequence[str] = (),
        figures: Sequence[int] | None = None,
        columns: Sequence[str] = (),
        across: str | None = None,
    ) -> Self:
        """By default all that the method shows. `figures` count from 1."""
        every = {table.name: table for table in result.tables}
        for name in set(tables) - {*every, "none"}:
            raise OncoregError(f"The method made no table '{name}'. {suggestion(name, every)}")
        names = [name for name in tables if name in every] if tables else [t.name for t in result.tables if t.shown]
        known = [column.name for name in names for column in every[name].columns]
        for name in {*columns, *filter(None, [across])} - set(known):
            raise OncoregError(f"The tables have no column '{name}'. {suggestion(name, known)}")
        every |= {name: _arranged(every[name], columns, across) for name in names}
        too_long = [every[name] for name in names[1:] if not tables and every[name].rows.height > MOST_ROWS]
        drawn = [own for number, own in enumerate(result.figures, 1) if figures is None or number in figures]
        return cls(
            every,
            [every[name] for name in names if every[name].rows.height and every[name] not in too_long],
            [replace(own, where=pl.lit(flags(every[own.table], own.where))) for own in drawn],
            too_long=too_long,
        )

    def stating(self, statements: Sequence[Statement], site: str | None = None) -> Self:
        """Only these, of one site or else of all together. They keep to the columns that are shown."""
        chosen = [
            replace(own, where=pl.lit(flags(self.every[own.table], rows_to_state(own, self.every[own.table], site))))
            for own in statements
            if not _has_unshown_numbers(self.every[own.table], own.columns)
        ]
        return type(self)(self.every, statements=chosen)

    def of_site(self, result: Result, site: str) -> Self:
        """For a fact sheet: the site's statements, and its panel of the first figure that has one for each site."""
        figures = []
        for figure in [own for own in result.figures if "site" in own.panels][:1]:
            table = self.every[figure.table]
            # The figure may leave this site out, as not among its leading ones. Its other conditions still hold.
            others = pl.struct(pl.lit(0), *(name for name in table.strata if name not in ("site", "sex")))
            drawn = flags(table, figure.where)
            where = flags(table, (pl.col("site") == site) & pl.lit(drawn).any().over(others))
            panels = [name for name in figure.panels if name != "site"]
            figures.append(replace(figure, where=pl.lit(where), panels=panels, caption=""))
        return replace(self.stating(result.statements, site), figures=figures)

    def without_sites(self, result: Result) -> Self:
        """Less the panels that `of_site` gives, but for those of totals."""
        taken = [(own.table, own.title) for own in result.figures if "site" in own.panels][:1]
        figures = []
        for figure in self.figures:
            table = self.every[figure.table]
            is_total = pl.col("site").is_in(list(table.totals.get("site", ()))[-1:])
            where = flags(table, figure.where) & flags(table, is_total if (table.name, figure.title) in taken else None)
            figures.append(replace(figure, where=pl.lit(where)))
        return replace(self, figures=figures)

    @property
    def uses(self) -> list[Use]:
        shown = [(own.name, [column.name for column in own.columns if column.shown], None) for own in self.tables]
        drawn = [(own.table, own.columns, own.where) for own in self.figures]
        stated = [(own.table, own.columns, own.where) for own in self.statements]
        return [
            Use(self.every[name], columns, flags(self.every[name], where))
            for name, columns, where in (*shown, *drawn, *stated)
        ]


def flags(table: Table, where: pl.Expr | None) -> pl.Series:
    chosen = pl.lit(True) if where is None else where
    return table.rows.with_columns(chosen.fill_null(False).alias("__chosen"))["__chosen"]


def _has_unshown_numbers(table: Table, names: Sequence[str]) -> bool:
    return any(isinstance(column, Count | Value) and not column.shown for column in map(table.column, names))


def _arranged(table: Table, names: Sequence[str], across: str | None) -> Table:
    table = replace(table, across=across) if across in table.strata else table
    if not any(column.name in names for column in table.columns):
        return table
    columns = [own if isinstance(own, Stratum) else replace(own, shown=own.name in names) for own in table.columns]
    return replace(table, columns=columns)
