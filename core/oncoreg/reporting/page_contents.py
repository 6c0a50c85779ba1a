"""An edition's chapters as the template gets them: worded, drawn, and with their downloads."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup

from oncoreg.contract.result import Table
from oncoreg.disclosure.rules import Rules
from oncoreg.errors import public_message
from oncoreg.messages.notes import as_message
from oncoreg.messages.row_cells import as_data
from oncoreg.output.body import Body, PageTable, body_of
from oncoreg.output.markdown import data_address
from oncoreg.output.statements import KeyFigure
from oncoreg.output.tables.layout import Layout, lay_out
from oncoreg.output.tables.published import published_csv
from oncoreg.output.wording import Wording
from oncoreg.output.workbook import Sheet
from oncoreg.reporting.changes import Changes, compare
from oncoreg.reporting.edition import Edition, Excerpt, Section
from oncoreg.reporting.edition_names import EditionNames
from oncoreg.reporting.plan import PlannedSection
from oncoreg.reporting.previous_edition import PrintedTable


@dataclass(frozen=True)
class Download:
    number: int
    key: str  # by which a later edition finds the table
    scope: str
    csv: str

    @property
    def address(self) -> str:
        return data_address(self.csv.encode("utf-8-sig"), "text/csv;charset=utf-8")

    @property
    def scope_as_json(self) -> str:
        """So that a later edition can print it in any language."""
        return json.dumps(as_data(as_message(self.scope)), separators=(",", ":"))


class TitledBody(NamedTuple):
    title: str
    body: Body


@dataclass
class PageSection:
    title: str
    prose: Markup
    failure: str | None
    is_fact_sheet: bool
    is_repeat: bool  # of an earlier analysis, whose notes stand there
    bodies: list[TitledBody]
    downloads: list[Download] = field(default_factory=list)


class PageChapter(NamedTuple):
    title: str
    prose: Markup
    sections: list[PageSection]


@dataclass(frozen=True)
class Comparison:
    title: str
    scopes: tuple[str, str]  # before, and now
    changes: Changes
    layout: Layout
    download: Download | None


class _NumberedTable(NamedTuple):
    title: str
    printed: PageTable
    download: Download


class PageContents:
    def __init__(
        self,
        edition: Edition,
        protected: Mapping[Table, Table],
        names: EditionNames,
        announce: Callable[[str], object],
        store_path: Path,
    ) -> None:
        self._protected, self._announce, self._store_path = protected, announce, store_path
        self._language, self._heading = names.language, names.heading
        self._body_numbers = count(1)
        self._tables: dict[str, _NumberedTable] = {}
        self.sheets: list[Sheet] = []
        summary = map(self._titled_body, edition.summary)
        self.summary = [titled for titled in summary if titled.body.key_figures or titled.body.sentences]
        self.chapters = [
            PageChapter(self._heading(chapter.title), chapter.prose, [*map(self._section, chapter.sections)])
            for chapter in edition.chapters
        ]
        self.left_out = {
            self._language(cause): [*map(self._heading, titles)] for cause, titles in edition.left_out.items()
        }

    @property
    def key_figures(self) -> list[tuple[KeyFigure, str]]:
        """Each with its scope."""
        return [(figure, body.stated_scope) for _, body in self.summary for figure in body.key_figures]

    def comparisons(self, previous: Mapping[str, PrintedTable], rules: Rules) -> Iterator[Comparison]:
        all_tables = [numbered.printed.table for numbered in self._tables.values()]
        for key, (title, printed, download) in self._tables.items():
            before, now = previous.get(key), PrintedTable(download.scope, download.csv)
            changes = compare(printed.table, now, before, rules, all_tables) if before else None
            if before is None or changes is None:
                continue
            heading = self._language.say("Changes: {title}", title=title)
            file = self._download(heading, "", now.scope, changes.all_rows, printed.wording) if changes.moved else None
            scopes = self._language(before.scope), self._language(now.scope)
            yield Comparison(title, scopes, changes, lay_out(changes.largest, printed.wording, for_page=True), file)

    def _titled_body(self, excerpt: Excerpt) -> TitledBody:
        body = body_of(excerpt.run, excerpt.shown, self._language, str(next(self._body_numbers)), self._protected)
        return TitledBody(self._heading(excerpt.title), body)

    def _section(self, section: Section) -> PageSection:
        planned, title = section.planned, self._heading(section.title)
        self._announce(title)
        bodies = []
        try:
            bodies = [self._titled_body(excerpt) for excerpt in section.excerpts]
        except Exception as error:  # a chart that cannot be drawn spares the other sections
            section.failure = public_message(error, self._store_path)
        page_section = PageSection(
            title,
            prose=planned.prose if planned else Markup(),
            failure=self._language(section.failure) if section.failure else None,
            is_fact_sheet=planned is None,
            is_repeat=bool(planned and planned.block.show),
            bodies=bodies,
        )
        if planned and bodies:
            scope = section.excerpts[0].run.result.scope
            page_section.downloads = [self._numbered(planned, title, scope, table) for table in bodies[0].body.tables]
        return page_section

    def _numbered(self, planned: PlannedSection, section_title: str, scope: str, printed: PageTable) -> Download:
        key = f"{planned.block.name or planned.block.show or planned.title}/{printed.table.name}"
        while key in self._tables:
            key += "+"
        title = f"{section_title}: {self._language(printed.table.title)}"
        download = self._download(title, key, scope, printed.table, printed.wording)
        self._tables[key] = _NumberedTable(title, printed, download)
        return download

    def _download(self, title: str, key: str, scope: str, table: Table, wording: Wording) -> Download:
        """It has the number of its sheet in the workbook."""
        self.sheets.append(Sheet(title, self._language(scope), table, wording))
        return Download(len(self.sheets), key, scope, published_csv(table, wording))
