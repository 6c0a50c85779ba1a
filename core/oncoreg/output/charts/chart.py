"""Chooses the rows and panels of a figure. Each panel is a chart by itself, so that they can wrap on a narrow page."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import polars as pl
from markupsafe import Markup

from oncoreg.contract import figures
from oncoreg.contract.figures import Choropleth, Figure, Lines, Waterfall
from oncoreg.contract.result import Table
from oncoreg.disclosure.rules import HIDDEN, marked_rows
from oncoreg.output.charts.descriptions import described, regions_not_drawn
from oncoreg.output.charts.panel import Panel
from oncoreg.output.wording import Wording

_MOST_PANELS = 24


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    is_small: bool
    panels: list[tuple[str, Markup]]  # the title and the SVG of each


def draw(figure: Figure, table: Table, wording: Wording, key: str, shapes: Mapping[str, str]) -> Chart:
    """`key` keeps the ids inside the SVG apart from those of other figures on the page."""
    from oncoreg.output.charts.svg import inline_svg

    wording, language = wording.for_table(table), wording.language
    rows = marked_rows(table).filter(True if figure.where is None else figure.where)
    hides_some = rows[HIDDEN].list.contains(figure.value).any()
    on_hiding = language.say("Hidden values are not drawn.") if hides_some else ""
    captions = [language(figure.caption), on_hiding]
    if isinstance(figure, Choropleth):
        rows = _without_totals_of_regions(rows, table, shapes)
        captions += regions_not_drawn(rows.drop_nulls(figure.value), shapes, wording)
        rows = rows if shapes else rows.clear()
    rows = _drawable(rows, figure)
    groups = _by_panel(rows, figure, table)
    if len(groups) > _MOST_PANELS:
        captions.append(
            language.say("Only the first {some} of {all} charts are drawn.", some=_MOST_PANELS, all=len(groups))
        )
    is_small = isinstance(figure, Lines | Waterfall) and len(groups) > 2
    title, draw_panel = language(figure.title), _drawing_function(figure, shapes)
    panels = []
    for index, (values, panel_rows) in enumerate(groups[:_MOST_PANELS]):
        panel = Panel(panel_rows, rows, table, table.column(figure.value), wording, is_small)
        panel_title = wording.title(figure.panels, values)
        name = ": ".join(filter(None, [title, panel_title]))
        description = f"{name}. {described(figure, table, panel_rows, wording)} {on_hiding}".strip()
        panels.append((panel_title, inline_svg(partial(draw_panel, figure, panel), f"{key}-{index}", description)))
    return Chart(title, " ".join(filter(None, captions)), is_small, panels)


def _drawing_function(figure: Figure, shapes: Mapping[str, str]) -> Callable[[Any, Panel], Any]:
    from oncoreg.output.charts import bars, curves, lines, maps, shares

    functions: dict[type[Figure], Callable[[Any, Panel], Any]] = {
        figures.Bars: bars.bars,
        figures.Forest: bars.forest,
        figures.Waterfall: bars.waterfall,
        figures.Timelines: bars.timelines,
        figures.Lines: lines.lines,
        figures.Curves: curves.curves,
        figures.StackedBars: shares.stacked_bars,
        figures.Pyramid: shares.pyramid,
        figures.Choropleth: partial(maps.choropleth, shapes=shapes),
    }
    return functions[type(figure)]


def _without_totals_of_regions(rows: pl.DataFrame, table: Table, shapes: Mapping[str, str]) -> pl.DataFrame:
    totals_without_shape = [name for name in table.totals.get("region", ()) if name not in shapes]
    return rows.filter(~pl.col("region").is_in(totals_without_shape))


def _drawable(rows: pl.DataFrame, figure: Figure) -> pl.DataFrame:
    # Where hiding has left only zeros, a chart would say that there is nothing.
    panel = figure.panels or pl.lit(0)
    has_more_than_zeros = (pl.col(figure.value) != 0).any().over(panel)
    has_hidden = pl.col(HIDDEN).list.contains(figure.value).any().over(panel)
    rows = rows.filter(has_more_than_zeros | ~has_hidden)
    if isinstance(figure, Lines):
        return rows  # a line has a gap where a value is empty
    if isinstance(figure, Waterfall):
        return rows.drop_nulls([figure.start, *figure.steps, figure.value])
    return rows.drop_nulls(figure.value)


def _by_panel(rows: pl.DataFrame, figure: Figure, table: Table) -> list[tuple[tuple[Any, ...], pl.DataFrame]]:
    """Each panel's values of the columns `figure.panels`, and its rows. Those of totals come first."""

    def is_of_a_total(values: tuple[Any, ...]) -> bool:
        return any(value in table.totals.get(name, ()) for name, value in zip(figure.panels, values, strict=False))

    groups = rows.group_by(figure.panels or pl.lit(""), maintain_order=True)
    with_values = [(values, group) for values, group in groups if group[figure.value].count()]
    return sorted(with_values, key=lambda panel: not is_of_a_total(panel[0]))
