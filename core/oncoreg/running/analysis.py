"""One run of a method, as a script or a notebook gets it."""

from datetime import date
from functools import lru_cache
from pathlib import Path

import polars as pl

from oncoreg.contract.method import Method
from oncoreg.contract.method_run import MethodRun
from oncoreg.contract.result import Result, Table
from oncoreg.errors import mistake, suggestion
from oncoreg.messages import Note, as_note, detail
from oncoreg.output.body import body_of
from oncoreg.output.files import write_whole
from oncoreg.output.html import render
from oncoreg.output.shown_parts import ShownParts
from oncoreg.output.tables.formats import FORMATS, as_csv, note_as_record, table_as_json
from oncoreg.output.tables.layout import lay_out
from oncoreg.output.tables.sart import as_sart
from oncoreg.output.terminal import as_text
from oncoreg.output.wording import Wording
from oncoreg.output.workbook import Sheet, workbook
from oncoreg.translation.language import Language
from oncoreg.vocabulary.options import Options

_language = lru_cache(maxsize=8)(Language)
_ROW_NOTES: dict[str, pl.DataType] = {
    "row": pl.Int64(),
    "code": pl.String(),
    "weight": pl.String(),
    "columns": pl.List(pl.String),
    "text": pl.String(),
}


class Analysis:
    def __init__(self, run: MethodRun, translations: tuple[Path, ...]) -> None:
        self._run, self._translations = run, translations

    @property
    def method(self) -> Method:
        return self._run.method

    @property
    def options(self) -> Options:
        return self._run.options

    @property
    def result(self) -> Result:
        """As the method returned it, with its `scope`."""
        return self._run.result

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        return {table.name: table.rows for table in self.result.tables}

    @property
    def titles(self) -> dict[str, str]:
        """Of the tables, by their names."""
        return {table.name: table.title for table in self.result.tables}

    @property
    def table(self) -> pl.DataFrame:
        """The method's first table."""
        return self.result.tables[0].rows

    @property
    def notes(self) -> list[Note]:
        """What was analysed and how, then any cautions. Each is English text that also has a `code` and a `weight`."""
        notes = [detail("scope", self.result.scope), detail("method", self.result.method_note)]
        return [note for note in (*notes, *map(as_note, self.result.notes)) if note]

    def row_notes(self, table: str | None = None) -> pl.DataFrame:
        """The column `note` as data: `row` (from 0), `code`, `weight`, `columns` (none stands for all), `text`."""
        chosen = self._table(table)
        texts = chosen.rows["note"].to_list() if "note" in chosen.rows.columns else []
        records = [
            {"row": row, **note_as_record(note)} for row, text in enumerate(texts) for note in chosen.notes_behind(text)
        ]
        return pl.DataFrame(records, _ROW_NOTES)

    def text(self, format: str = "table", table: str | None = None) -> str:
        """One table for a terminal, or unrounded as `csv` or `json`."""
        chosen = self._table(table)
        match format:
            case "table":
                return as_text(lay_out(chosen, Wording(self._run.labels), for_page=False))
            case "csv":
                return as_csv(chosen.rows)
            case "json":
                return table_as_json(chosen)
            case "sart":
                return as_sart(chosen.rows)
        raise mistake(
            "no-such-format",
            "There is no format '{name}'. {suggestion}",
            name=format,
            suggestion=suggestion(format, FORMATS),
        )

    def html(self, language: str = "en", charts: bool = True) -> str:
        """Its charts, tables and notes as in a report, but with nothing hidden. It is a part of a page."""
        reader_language = _language(language, self._translations)
        shown = ShownParts.of(self.result, figures=None if charts else [])
        body = body_of(self._run, shown, reader_language, key=f"analysis-{id(self)}")
        return render("notebook.html", reader_language, body=body)

    def workbook(self, language: str = "en") -> bytes:
        """The tables of the page, for Excel."""
        translate = _language(language, self._translations)
        wording, scope = Wording(self._run.labels, translate), translate(self.result.scope)
        sheets = [Sheet(translate(table.title), scope, table, wording) for table in ShownParts.of(self.result).tables]
        return workbook(translate(self.method.summary), sheets, translate, date.today())

    def write(self, out: str | Path, format: str | None = None, table: str | None = None) -> None:
        """Saves one table, or in a workbook all. The format follows from the file's ending unless it is given."""
        ending = format or Path(out).suffix.lower()[1:]
        if ending in ("html", "xls", "pdf", "parquet"):
            raise mistake(
                "no-such-format",
                "A table cannot be saved as .{ending}. Name a .csv, .json, .txt or .xlsx file.",
                ending=ending,
            )
        format = format or (ending if ending in FORMATS else "table")
        write_whole(Path(out), self.workbook() if ending == "xlsx" else self.text(format, table))

    def _table(self, name: str | None) -> Table:
        tables = {table.name: table for table in self.result.tables}
        if name is not None and name not in tables:
            raise mistake(
                "no-such-table",
                "{method} made no table '{name}'. {suggestion}",
                method=self.method.name,
                name=name,
                suggestion=suggestion(name, tables),
            )
        return tables[name] if name else self.result.tables[0]

    def __repr__(self) -> str:
        return "\n".join([self.text(), *self.notes])

    def _repr_html_(self) -> str:
        return self.html()
