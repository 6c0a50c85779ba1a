"""One run of a method, as a script, a notebook or a report gets it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from pathlib import Path

import polars as pl

from oncoreg.contract.method import Method
from oncoreg.contract.result import Result, Table
from oncoreg.errors import OncoregError, suggestion
from oncoreg.output import downloads, export
from oncoreg.output.body import Body, body_of
from oncoreg.output.layout import lay_out
from oncoreg.output.pages import render
from oncoreg.output.showing import Showing
from oncoreg.output.wording import Wording
from oncoreg.registry.arranging.counted_events import CountedEvents
from oncoreg.translation.language import Language
from oncoreg.vocabulary.options import Options

_language = lru_cache(maxsize=8)(Language)


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    _method: Method
    options: Options
    _result: Result
    _labels: dict[tuple[str, str], str]
    _shapes: dict[str, str]
    _extents: Callable[[], list[CountedEvents]]
    _translations: tuple[Path, ...]

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        return {table.name: table.rows for table in self._result.tables}

    @property
    def titles(self) -> dict[str, str]:
        """Of the tables, by their names."""
        return {table.name: table.title for table in self._result.tables}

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
            return export.as_text(lay_out(chosen, Wording(self._labels), for_page=False))
        return {"csv": export.as_csv, "json": export.as_json, "sart": export.as_sart}[format](chosen.rows)

    def html(self, language: str = "en", charts: bool = True) -> str:
        """Its charts, tables and notes as in a report, but with nothing hidden. It is a part of a page."""
        words = _language(language, self._translations)
        body = self._body(Showing.of(self._result, figures=None if charts else []), f"own-{id(self)}", words)
        return render("notebook.html", words, body=body)

    def workbook(self, language: str = "en") -> bytes:
        """The tables of the page, for Excel."""
        words = _language(language, self._translations)
        wording, scope = Wording(self._labels, words), words(self._result.scope)
        sheets = [(words(table.title), scope, table, wording) for table in Showing.of(self._result).tables]
        return downloads.workbook(words(self._method.summary), sheets, words, date.today())

    def write(self, out: str | Path, format: str | None = None, table: str | None = None) -> None:
        """Saves one table, or in a workbook all. The format follows from the file's ending unless it is given."""
        ending = format or Path(out).suffix.lower()[1:]
        if ending in ("html", "xls", "pdf", "parquet"):
            raise OncoregError(f"A table cannot be saved as .{ending}. Name a .csv, .json, .txt or .xlsx file.")
        format = format or (ending if ending in export.FORMATS else "table")
        export.write_whole(Path(out), self.workbook() if ending == "xlsx" else self.text(format, table))

    def _body(
        self, showing: Showing, key: str, language: Language, protected: Mapping[Table, Table] | None = None
    ) -> Body:
        wording = Wording(self._labels, language)
        return body_of(showing, self._method, self._result, wording, self._shapes, key, protected)

    def _table(self, name: str | None) -> Table:
        tables = {table.name: table for table in self._result.tables}
        if name is not None and name not in tables:
            raise OncoregError(f"{self._method.name} made no table '{name}'. {suggestion(name, tables)}")
        return tables[name] if name else self._result.tables[0]

    def __repr__(self) -> str:
        return "\n".join([self.text(), *self.notes])

    def _repr_html_(self) -> str:
        return self.html()
