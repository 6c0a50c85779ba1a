"""A run of a method in words, tables and charts, ready for a template."""

from collections.abc import Mapping
from dataclasses import dataclass

from oncoreg.contract.figures import Choropleth
from oncoreg.contract.method_run import MethodRun
from oncoreg.contract.result import Table
from oncoreg.messages import Message, as_note, joined, term
from oncoreg.messages.notes import as_message
from oncoreg.output import statements
from oncoreg.output.charts import chart
from oncoreg.output.shown_parts import ShownParts
from oncoreg.output.statements import KeyFigure, Stated
from oncoreg.output.tables.layout import Layout, lay_out
from oncoreg.output.wording import SYMBOLS, Wording
from oncoreg.translation.language import Language
from oncoreg.vocabulary.scope import Scope


@dataclass(frozen=True)
class PageTable:
    table: Table
    wording: Wording
    layout: Layout


@dataclass(frozen=True)
class Body:
    scope: str
    stated_scope: str  # with the site that its key figures and sentences are of
    key_figures: list[KeyFigure]
    sentences: list[Stated]
    sentence_notes: list[str]
    charts: list[chart.Chart]
    tables: list[PageTable]
    notes: list[str]
    method_note: str
    reference: str

    @property
    def symbols(self) -> dict[str, Message]:
        """Those among its key figures and sentences, and their meanings."""
        stated = [*self.sentences, *(number for figure in self.key_figures for number in figure.numbers)]
        last_signs = {text[-1:] for _, text in stated}
        return {symbol: meaning for symbol, meaning in SYMBOLS.items() if symbol in last_signs}


def body_of(
    run: MethodRun, shown: ShownParts, language: Language, key: str, protected: Mapping[Table, Table] | None = None
) -> Body:
    """Without `protected`, nothing is hidden. `key` must be another for each body on a page."""
    wording = Wording(run.labels, language, is_public=protected is not None)
    tables = shown.all_tables if protected is None else {use.table.name: protected[use.table] for use in shown.uses}
    charts = [
        chart.draw(figure, tables[figure.table], wording, f"{key}-{index}", run.shapes)
        for index, figure in enumerate(shown.figures)
    ]
    key_figures = [statements.key_figure(statement, tables[statement.table], wording) for statement in shown.statements]
    printed_tables = [tables[table.name] for table in shown.tables]
    return Body(
        scope=language(run.result.scope),
        stated_scope=language(_scope_with_sites(run, statements.stated_sites(shown.statements, tables))),
        key_figures=[figure for figure in key_figures if figure],
        sentences=statements.sentences(shown.statements, tables, wording),
        sentence_notes=statements.notes_of_sentences(shown.statements, tables, wording),
        charts=[drawn for drawn in charts if drawn.panels],
        tables=[PageTable(table, wording, lay_out(table, wording, for_page=True)) for table in printed_tables],
        notes=_notes(run, shown, wording),
        method_note=language(run.result.method_note or run.method.summary),
        reference=language(run.method.reference),
    )


def _scope_with_sites(run: MethodRun, sites: list[str]) -> Message:
    """A table by site has none in its scope, but a statement is of one of its rows."""
    scope, labels = run.result.scope, tuple(run.labels.get(("site", site), site) for site in sites)
    if labels and isinstance(scope, Scope):
        return scope.changed(sites=labels)
    return joined([joined(map(term, labels), ", "), as_message(scope)], " · ")


def _notes(run: MethodRun, shown: ShownParts, wording: Wording) -> list[str]:
    language = wording.language
    notes = [wording.result_note(as_note(note)) for note in run.result.notes]
    for table in shown.too_long:
        notes.append(language.say("The table '{title}' is too long for this page.", title=language(table.title)))
    if not run.shapes and any(isinstance(figure, Choropleth) for figure in shown.figures):
        notes.append(language.say("There are no maps, since none is loaded."))
    return notes
