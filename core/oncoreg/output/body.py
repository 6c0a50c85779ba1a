"""An analysis in words, tables and charts, ready for a template."""

from collections.abc import Mapping
from dataclasses import dataclass

from oncoreg.contract.figures import Choropleth
from oncoreg.contract.method import Method
from oncoreg.contract.result import Result, Table
from oncoreg.output import charts, statements
from oncoreg.output.layout import Layout, lay_out
from oncoreg.output.showing import Showing
from oncoreg.output.wording import DOUBTFUL, Wording


@dataclass(frozen=True)
class PageTable:
    table: Table
    wording: Wording
    layout: Layout


@dataclass(frozen=True)
class Body:
    scope: str
    key_figures: list[statements.KeyFigure]
    sentences: list[tuple[str, str]]
    charts: list[charts.Chart]
    tables: list[PageTable]
    notes: list[str]
    method_note: str
    reference: str

    @property
    def has_unreliable(self) -> bool:
        """Among its key figures and sentences."""
        stated = [*self.sentences, *(number for figure in self.key_figures for number in figure.numbers)]
        return any(text.endswith(DOUBTFUL) for _, text in stated)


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

    def table(name: str) -> Table:
        return showing.every[name] if protected is None else protected[showing.every[name]]

    drawn = [
        charts.draw(figure, table(figure.table), wording, f"{key}-{index}", shapes)
        for index, figure in enumerate(showing.figures)
    ]
    notes = [*map(language, result.notes)]
    notes += [
        language.say("The table '{title}' is too long for this page.", title=language(own.title))
        for own in showing.too_long
    ]
    if not shapes and any(isinstance(figure, Choropleth) for figure in showing.figures):
        notes.append(language.say("There are no maps, since none is loaded."))
    stated = [(own, table(own.table), wording) for own in showing.statements]
    tables = [table(own.name) for own in showing.tables]
    return Body(
        language(result.scope),
        [figure for own in stated if (figure := statements.key_figure(*own))],
        [sentence for own in stated for sentence in statements.sentences(*own)],
        [chart for chart in drawn if chart.panels],
        [PageTable(own, wording, lay_out(own, wording, for_page=True)) for own in tables],
        notes,
        language(result.method_note or method.summary),
        language(method.reference),
    )
