"""One run of a method, as a script, a notebook or a report gets it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from oncoreg.contract.figures import Choropleth
from oncoreg.contract.method import Method
from oncoreg.contract.result import Result, Table
from oncoreg.errors import OncoregError, suggestion
from oncoreg.output import charts, export
from oncoreg.output.layout import Layout, lay_out
from oncoreg.output.pages import render
from oncoreg.vocabulary.options import Options

_MOST_ROWS = 3000  # of a table that was not asked for


@dataclass(frozen=True)
class Body:
    """All that a page shows of an analysis."""

    scope: str
    charts: list[charts.Chart]
    tables: list[Layout]
    notes: list[str]
    method_note: str
    reference: str


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    _method: Method
    options: Options
    _result: Result
    _labels: dict[tuple[str, str], str]
    _shapes: dict[str, str]

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        return {table.name: table.rows for table in self._result.tables}

    @property
    def table(self) -> pl.DataFrame:
        """The method's first table."""
        return self._result.tables[0].rows

    @property
    def notes(self) -> list[str]:
        """What was analysed and how, then any cautions."""
        return list(filter(None, [self._result.scope, self._result.method_note, *self._result.notes]))

    def text(self, format: str = "table", table: str | None = None) -> str:
        """One table for a terminal, or unrounded as `csv` or `json`."""
        chosen = self._table(table)
        if format not in export.FORMATS:
            raise OncoregError(f"There is no format '{format}'. {suggestion(format, export.FORMATS)}")
        if format == "table":
            return export.as_text(lay_out(chosen, self._label, for_page=False))
        return {"csv": export.as_csv, "json": export.as_json, "sart": export.as_sart}[format](chosen.rows)

    def write(self, out: str | Path, format: str | None = None, table: str | None = None) -> None:
        """Saves one table. The format follows from the file's ending unless it is given."""
        ending = Path(out).suffix.lower()[1:]
        if format is None and ending in ("html", "xlsx", "xls", "pdf", "parquet"):
            raise OncoregError(f"A table cannot be saved as .{ending}. Name a .csv, .json or .txt file.")
        export.write_whole(Path(out), self.text(format or (ending if ending in export.FORMATS else "table"), table))

    def _body(self, key: str, names: Sequence[str] = ()) -> Body:
        result = self._result
        drawn = [
            charts.draw(figure, self._table(figure.table), self._label, f"{key}-{index}", self._shapes)
            for index, figure in enumerate(result.figures)
        ]
        tables = [self._table(name) for name in names] or [own for own in result.tables if own.shown]
        too_long = [table for table in tables[1:] if not names and table.rows.height > _MOST_ROWS]
        left_out = [
            f"The table '{table.title}' has {table.rows.height:,} rows, and is left out of this page. "
            f"'oncoreg run {self._method.name} --table {table.name}' gives it."
            for table in too_long
        ]
        needs_map = any(isinstance(figure, Choropleth) for figure in result.figures)
        no_map = ["There are no maps, since none is loaded: see 'oncoreg load map'."] * (needs_map and not self._shapes)
        return Body(
            result.scope,
            [chart for chart in drawn if chart.panels],
            [
                lay_out(table, self._label, for_page=True)
                for table in tables
                if table.rows.height and table not in too_long
            ],
            [*result.notes, *left_out, *no_map],
            result.method_note or self._method.summary,
            self._method.reference,
        )

    def _table(self, name: str | None) -> Table:
        tables = {table.name: table for table in self._result.tables}
        if name is not None and name not in tables:
            raise OncoregError(f"{self._method.name} made no table '{name}'. {suggestion(name, tables)}")
        return tables[name] if name else self._result.tables[0]

    def _label(self, column: str, value: str) -> str:
        return self._labels.get((column, value), value)

    def __repr__(self) -> str:
        return "\n".join([self.text(), *self.notes])

    def _repr_html_(self) -> str:
        return render("notebook.html", body=self._body(f"notebook-{id(self)}"))
