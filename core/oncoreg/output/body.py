"""An analysis in words, tables and charts, ready for a template."""

from collections.abc import Mapping
from dataclasses import dataclass

from oncoreg.contract.figures import Choropleth
from oncoreg.contract.method import Method
from oncoreg.contract.result import Result, Table
from oncoreg.messages import Note
from oncoreg.output import charts, statements
from oncoreg.output.layout import Layout, lay_out
from oncoreg.output.showing import Showing
from oncoreg.output.wording import SYMBOLS, Wording
from oncoreg.translation.plain_text import without_advice


@dataclass(frozen=True)
class PageTable:
    table: Table
    wording: Wording
    layout: Layout


@dataclass(frozen=True)
class Body:
    scope: str
    subject: str  # the site of its key figures and sentences
    key_figures: list[statements.KeyFigure]
    sentences: list[tuple[str, str]]
    sentence_notes: list[str]
    charts: list[charts.Chart]
    tables: list[PageTable]
    notes: list[str]
    method_note: str
    reference: str

    @property
    def stated_scope(self) -> str:
        return " · ".join(filter(None, [self.subject, self.scope]))

    @property
    def symbols(self) -> dict[str, str]:
        """Those among its key figures and sentences, and their meanings."""
        stated = [*self.sentences, *(number for figure in self.key_figures for number in figure.numbers)]
        return {own: meaning for own, meaning in SYMBOLS.items() if any(text.endswith(own) for _, text in stated)}


def body_of(
    showing: Showing,
    method: Method,
    result: Result,
    wording: Wording,
    shapes: Mapping[str, str],
    key: str,
    protected: Mapping[Table, Table] | None,
) -> Body:
    """Without `protected`, nothing is hidden. `key` must be another for each body on a page."""
    language = wording.language

    safe = showing.every if protected is None else {own.table.name: protected[own.table] for own in showing.uses}
    drawn = [
        charts.draw(figure, safe[figure.table], wording, f"{key}-{index}", shapes)
        for index, figure in enumerate(showing.figures)
    ]
    notes = [language(note if protected is None else _for_the_public(note)) for note in result.notes]
    notes += [
        language.say("The table '{title}' is too long for this page.", title=language(own.title))
        for own in showing.too_long
    ]
    if not shapes and any(isinstance(figure, Choropleth) for figure in showing.figures):
        notes.append(language.say("There are no maps, since none is loaded."))
    tables = [safe[own.name] for own in showing.tables]
    return Body(
        language(result.scope),
        statements.subject(showing.statements, safe, wording),
        [figure for own in showing.statements if (figure := statements.key_figure(own, safe[own.table], wording))],
        statements.sentences(showing.statements, safe, wording),
        statements.notes_of_sentences(showing.statements, safe, wording),
        [chart for chart in drawn if chart.panels],
        [PageTable(own, wording, lay_out(own, wording, for_page=True)) for own in tables],
        notes,
        language(result.method_note or method.summary),
        language(method.reference),
    )


def _for_the_public(note: str) -> str:
    """Without the advice on flags and commands that may follow its first sentence."""
    if isinstance(note, Note):
        return note.statement
    return without_advice(note)
