"""An edition's chapters as the template gets them: worded, drawn, and with their downloads."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from markupsafe import Markup

from oncoreg.contract.result import Table
from oncoreg.disclosure.rules import Rules
from oncoreg.errors import public_message
from oncoreg.output.body import Body, PageTable
from oncoreg.output.downloads import Sheet, table_csv
from oncoreg.output.layout import Layout, lay_out
from oncoreg.output.prose import data_address
from oncoreg.output.statements import KeyFigure
from oncoreg.reporting.changes import Changes, Printed, compare
from oncoreg.reporting.edition import Edition, Piece, Section
from oncoreg.translation.language import Language


@dataclass(frozen=True)
class Download:
    number: int
    key: str  # by which a later edition finds the table
    scope: str
    csv: str

    @property
    def address(self) -> str:
        return data_address(self.csv.encode("utf-8-sig"), "text/csv;charset=utf-8")


@dataclass
class PageSection:
    title: str
    prose: Markup
    failure: str | None
    is_fact_sheet: bool
    is_repeat: bool  # of an earlier analysis, whose notes stand there
    bodies: list[tuple[str, Body]] = field(default_factory=list)
    downloads: list[Download] = field(default_factory=list)


@dataclass(frozen=True)
class Comparison:
    title: str
    scopes: tuple[str, str]
    changes: Changes
    layout: Layout
    download: Download | None


class Contents:
    def __init__(
        self,
        edition: Edition,
        protected: Mapping[Table, Table],
        language: Language,
        name: Callable[[str], str],
        announce: Callable[[str], object],
        store_path: Path,
    ) -> None:
        self.sheets: list[Sheet] = []
        self._protected, self._language, self._name, self._announce = protected, language, name, announce
        self._store_path, self._keys = store_path, count(1)
        self._tables: dict[str, tuple[str, PageTable, Download]] = {}
        self.summary = [own for own in map(self._body, edition.summary) if own[1].key_figures or own[1].sentences]
        self.chapters = [
            {"title": name(own.title), "prose": own.prose, "sections": [*map(self._section, own.sections)]}
            for own in edition.chapters
        ]
        self.left_out = {language.say(why): [*map(name, titles)] for why, titles in edition.left_out.items()}

    @property
    def key_figures(self) -> list[tuple[KeyFigure, str]]:
        """Each with its scope."""
        return [(figure, body.stated_scope) for _, body in self.summary for figure in body.key_figures]

    def comparisons(self, previous: Mapping[str, Printed], rules: Rules) -> Iterator[Comparison]:
        every, language = [own.table for _, own, _ in self._tables.values()], self._language
        for key, (title, own, download) in self._tables.items():
            before, now = previous.get(key), Printed(download.scope, download.csv)
            if before and (changes := compare(own.table, now, before, own.wording, rules, every)):
                layout = lay_out(changes.largest, own.wording, for_page=True)
                heading, moved = (
                    language.say("Changes: {title}", title=title),
                    PageTable(changes.every, own.wording, layout),
                )
                file = self._download(heading, "", now.scope, moved) if changes.moved else None
                yield Comparison(title, (language(before.scope), language(now.scope)), changes, layout, file)

    def _body(self, piece: Piece) -> tuple[str, Body]:
        body = piece.analysis._body(piece.showing, str(next(self._keys)), self._language, self._protected)
        return self._name(piece.title), body

    def _section(self, section: Section) -> PageSection:
        planned, title = section.planned, self._name(section.title)
        self._announce(title)
        try:
            bodies = [*map(self._body, section.pieces)]
        except Exception as error:
            bodies, section.failure = [], public_message(error, self._store_path)
        prose, is_repeat = (planned.prose, bool(planned.block.show)) if planned else (Markup(), False)
        made = PageSection(title, prose, section.failure, not planned, is_repeat, bodies)
        if planned is None:
            return made
        for piece, (_, body) in zip(section.pieces, bodies, strict=False):
            for own in body.tables:
                key = f"{planned.block.name or planned.block.show or planned.title}/{own.table.name}"
                while key in self._tables:
                    key += "+"
                heading = f"{title}: {self._language(own.table.title)}"
                made.downloads.append(self._download(heading, key, piece.analysis._result.scope, own))
                self._tables[key] = heading, own, made.downloads[-1]
        return made

    def _download(self, heading: str, key: str, scope: str, own: PageTable) -> Download:
        self.sheets.append((heading, self._language(scope), own.table, own.wording))
        return Download(len(self.sheets), key, scope, table_csv(own.table, self._language))
