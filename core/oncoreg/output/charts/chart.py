"""Figures as inline SVG, a chart for each panel so that they can wrap on a narrow page."""

import io
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import polars as pl
from markupsafe import Markup, escape

from oncoreg.contract import figures
from oncoreg.contract.figures import Choropleth, Figure, Lines, Waterfall
from oncoreg.contract.result import Table
from oncoreg.disclosure.rules import HIDDEN, marked_rows
from oncoreg.output.charts.descriptions import described
from oncoreg.output.terminal import printable
from oncoreg.output.wording import Wording

_MOST_PANELS = 24


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    is_small: bool
    panels: list[tuple[str, Markup]]


def draw(figure: Figure, table: Table, wording: Wording, key: str, shapes: Mapping[str, str]) -> Chart:
    """`key` keeps the ids inside the SVG apart from those of other figures on the page."""
    import matplotlib

    from oncoreg.output.charts import bars, lines, maps, shares
    from oncoreg.output.charts.panel import GREY, GRID, INK, Panel

    drawers: dict[type[Figure], Callable[[Any, Panel], Any]] = {
        figures.Bars: bars.bars,
        figures.Forest: bars.forest,
        figures.Waterfall: bars.waterfall,
        figures.Timelines: bars.timelines,
        figures.Lines: lines.lines,
        figures.Curves: lines.curves,
        figures.StackedBars: shares.stacked_bars,
        figures.Pyramid: shares.pyramid,
        figures.Choropleth: partial(maps.choropleth, shapes=shapes),
    }
    language = wording.language
    rows = marked_rows(table).filter(True if figure.where is None else figure.where)
    is_hidden, is_drawn = pl.col(HIDDEN).list.contains(figure.value), pl.col(figure.value) != 0
    hiding = language.say("Hidden values are not drawn.") if rows.filter(is_hidden).height else ""
    captions = [language(figure.caption), hiding]
    if isinstance(figure, Choropleth):
        rows = rows.filter(
            ~pl.col("region").is_in([name for name in table.totals.get("region", ()) if name not in shapes])
        )
        captions += maps.unmatched(rows.drop_nulls(figure.value), shapes, wording)
        rows = rows if shapes else rows.clear()
    # Where zeros are all that is left, a chart would say that there is nothing.
    by_panel = figure.panels or pl.lit(0)
    rows = rows.filter(is_drawn.any().over(by_panel) | ~is_hidden.any().over(by_panel))
    if not isinstance(figure, Lines):  # a line has a gap there
        rows = rows.drop_nulls(figure.value)
    if isinstance(figure, Waterfall):
        rows = rows.drop_nulls([figure.start, *figure.steps])
    groups = rows.group_by(figure.panels or pl.lit(""), maintain_order=True)
    filled = [(values, group) for values, group in groups if group[figure.value].count()]
    filled.sort(
        key=lambda panel: not any(v in table.totals.get(c, ()) for c, v in zip(figure.panels, panel[0], strict=False))
    )
    style: dict[Any, Any] = {
        "svg.fonttype": "none",
        "text.parse_math": False,
        "font.size": 9,
        "text.color": INK,
        "axes.labelcolor": GREY,
        "axes.edgecolor": GREY,
        "axes.axisbelow": True,
        "grid.color": GRID,
        "xtick.color": GREY,
        "ytick.color": GREY,
        "ytick.major.size": 0,
        **{f"axes.spines.{side}": False for side in ("top", "right", "left")},
    }
    is_small = isinstance(figure, Lines | Waterfall) and len(filled) > 2
    panels = []
    for index, (values, group) in enumerate(filled[:_MOST_PANELS]):
        title = wording.title(figure.panels, values)
        panel = Panel(group, rows, table, table.column(figure.value), wording, is_small)
        with matplotlib.rc_context(), warnings.catch_warnings():
            matplotlib.rcdefaults()  # a user's own style must not change a report
            matplotlib.rcParams.update(style | {"svg.hashsalt": f"{key}-{index}"})
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser sets the text, in its own fonts
            canvas = drawers[type(figure)](figure, panel)
            svg = io.StringIO()
            canvas.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
        name = ": ".join(filter(None, [language(figure.title), title]))
        panels.append(
            (title, _inline(svg.getvalue(), f"{name}. {described(figure, table, group, wording)} {hiding}".strip()))
        )
    if len(filled) > _MOST_PANELS:
        captions.append(
            language.say("Only the first {some} of {all} charts are drawn.", some=_MOST_PANELS, all=len(filled))
        )
    return Chart(language(figure.title), " ".join(filter(None, captions)), is_small, panels)


def _inline(svg: str, description: str) -> Markup:
    box = re.findall(r'viewBox="([^"]+)"', svg)[0]
    body = svg[svg.index(">", svg.index("<svg")) + 1 :]
    # Its style would apply to the whole page, and the ids of its groups would repeat.
    body = re.sub(r"<style.*?</style>|(?<=<g) id=\"[^\"]*\"", "", body, flags=re.DOTALL)
    body = re.sub(r"(<text style=\"[^\"]*?) ?font-family: [^;\"]*;?", r"\1", body)
    body = re.sub(r"<(?:path|use)\b[^>]*>", lambda tag: re.sub(r"(\.\d\d)\d+", r"\1", tag[0]), body)
    body = re.sub(r"\s*\n\s*", " ", body)
    return Markup(f'<svg viewBox="{box}" role="img" aria-label="{escape(printable(description))}">{body}')
