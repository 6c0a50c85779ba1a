"""What a page shows of a result. It is settled before disclosure control, which must know it all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from oncoreg.contract.columns import Count, Stratum, Value
from oncoreg.contract.figures import Figure
from oncoreg.contract.result import Result, Statement, Table
from oncoreg.disclosure.rules import Use
from oncoreg.errors import mistake, suggestion

MOST_ROWS = 3000  # of a table that was not asked for


@dataclass(frozen=True)
class ShownParts:
    """The `where` of each figure and statement is a fixed choice of rows, which hiding a value cannot change."""

    all_tables: Mapping[str, Table]  # a figure or statement may draw on one that is not shown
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
        all_tables = {table.name: table for table in result.tables}
        names = _names_to_show(all_tables, tables)
        _check_columns([all_tables[name] for name in names], [*columns, across] if across else columns)
        all_tables |= {name: _arranged(all_tables[name], columns, across) for name in names}
        chosen = [all_tables[name] for name in names]
        too_long = [] if tables else [table for table in chosen[1:] if table.rows.height > MOST_ROWS]
        drawn = [figure for number, figure in enumerate(result.figures, 1) if figures is None or number in figures]
        return cls(
            all_tables,
            [table for table in chosen if table.rows.height and table not in too_long],
            [replace(figure, where=pl.lit(_flags(all_tables[figure.table], figure.where))) for figure in drawn],
            too_long=too_long,
        )

    def only_statements(self, statements: Sequence[Statement], site: str | None = None) -> Self:
        """Of one site, or else of all together. They keep to the columns that are shown."""
        chosen = []
        for statement in statements:
            table = self.all_tables[statement.table]
            if not _has_unshown_numbers(table, statement.columns):
                chosen.append(replace(statement, where=pl.lit(_flags(table, _rows_to_state(statement, table, site)))))
        return type(self)(self.all_tables, statements=chosen)

    def of_site(self, result: Result, site: str) -> Self:
        """For a fact sheet: the site's statements, and its panel of the figure by site."""
        parts = self.only_statements(result.statements, site)
        figure = _figure_by_site(result)
        if figure is None:
            return parts
        table = self.all_tables[figure.table]
        # The figure may leave this site out, as not among its leading ones. Its other conditions still hold.
        other_strata = pl.struct(pl.lit(0), *(name for name in table.strata if name not in ("site", "sex")))
        is_drawn_for_any_site = pl.lit(_flags(table, figure.where)).any().over(other_strata)
        where = _flags(table, (pl.col("site") == site) & is_drawn_for_any_site)
        panels = [name for name in figure.panels if name != "site"]
        return replace(parts, figures=[replace(figure, where=pl.lit(where), panels=panels, caption="")])

    def without_sites(self, result: Result) -> Self:
        """Less the panels that `of_site` gives. That of all sites together stays."""
        by_site = _figure_by_site(result)
        figures = []
        for figure in self.figures:
            table = self.all_tables[figure.table]
            if by_site and (figure.table, figure.title) == (by_site.table, by_site.title):
                is_total = _flags(table, pl.col("site").is_in(_all_sites(table)))
                figure = replace(figure, where=pl.lit(_flags(table, figure.where) & is_total))
            figures.append(figure)
        return replace(self, figures=figures)

    @property
    def uses(self) -> list[Use]:
        """Which columns and rows get printed, for disclosure control."""
        uses = [
            Use(table, [column.name for column in table.columns if column.shown], _flags(table, None))
            for table in self.tables
        ]
        parts: list[Figure | Statement] = [*self.figures, *self.statements]
        for part in parts:
            table = self.all_tables[part.table]
            uses.append(Use(table, part.columns, _flags(table, part.where)))
        return uses


def _names_to_show(all_tables: Mapping[str, Table], asked: Sequence[str]) -> list[str]:
    for name in asked:
        if name not in all_tables and name != "none":
            raise mistake(
                "no-such-table",
                "The method made no table '{name}'. {suggestion}",
                name=name,
                suggestion=suggestion(name, all_tables),
            )
    if asked:
        return [name for name in asked if name in all_tables]
    return [name for name, table in all_tables.items() if table.shown]


def _check_columns(tables: Sequence[Table], asked: Sequence[str]) -> None:
    known = [column.name for table in tables for column in table.columns]
    for name in asked:
        if name not in known:
            raise mistake(
                "no-such-column",
                "The tables have no column '{name}'. {suggestion}",
                name=name,
                suggestion=suggestion(name, known),
            )


def _arranged(table: Table, names: Sequence[str], across: str | None) -> Table:
    """With the columns `names` shown, if it has any of them. Its strata always stay."""
    if across in table.strata:
        table = replace(table, across=across)
    if not any(column.name in names for column in table.columns):
        return table
    columns = [
        column if isinstance(column, Stratum) else replace(column, shown=column.name in names)
        for column in table.columns
    ]
    return replace(table, columns=columns)


def _rows_to_state(statement: Statement, table: Table, site: str | None) -> pl.Expr:
    where = pl.lit(True) if statement.where is None else statement.where
    if "site" not in table.strata or statement.compares_sites:
        return where & (site is None)  # it is of no single site, so only the summary has it
    if site:
        return where & (pl.col("site") == site)
    sites = table.rows["site"].unique().to_list()
    return where & pl.col("site").is_in(sites if len(sites) == 1 else _all_sites(table))


def _all_sites(table: Table) -> list[str]:
    """The label of all sites together, if there is one. It is the last of the totals."""
    return list(table.totals.get("site", ()))[-1:]


def _figure_by_site(result: Result) -> Figure | None:
    return next((figure for figure in result.figures if "site" in figure.panels), None)


def _flags(table: Table, where: pl.Expr | None) -> pl.Series:
    chosen = pl.lit(True) if where is None else where
    return table.rows.with_columns(chosen.fill_null(False).alias("__chosen"))["__chosen"]


def _has_unshown_numbers(table: Table, names: Sequence[str]) -> bool:
    return any(isinstance(column, Count | Value) and not column.shown for column in map(table.column, names))
