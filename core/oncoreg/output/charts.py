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

from oncoreg.contract.figures import Bars, Choropleth, Curves, Figure, Forest, Lines, Timelines, Waterfall
from oncoreg.contract.result import Table
from oncoreg.output import wording
from oncoreg.output.export import printable
from oncoreg.output.wording import Labels

_MOST_PANELS = 24


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    is_small: bool
    panels: list[tuple[str, Markup]]


def draw(figure: Figure, table: Table, labels: Labels, key: str, shapes: Mapping[str, str]) -> Chart:
    """`key` keeps the ids inside the SVG apart from those of other figures on the page."""
    import matplotlib

    from oncoreg.output.drawing import bars, lines, maps
    from oncoreg.output.drawing.panel import GREY, GRID, INK, Panel

    drawers: dict[type[Figure], Callable[[Any, Panel], Any]] = {
        Bars: bars.bars,
        Forest: bars.forest,
        Waterfall: bars.waterfall,
        Lines: lines.lines,
        Timelines: bars.timelines,
        Curves: lines.curves,
        Choropleth: partial(maps.choropleth, shapes=shapes),
    }
    rows, unmatched = table.rows if figure.where is None else table.rows.filter(figure.where), ""
    if isinstance(figure, Choropleth):
        rows = rows.filter(
            ~pl.col("region").is_in([name for name in table.totals.get("region", ()) if name not in shapes])
        )
        unmatched = maps.unmatched(rows.drop_nulls(figure.value), shapes, labels)
        rows = rows if shapes else rows.clear()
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
        title = wording.title(figure.panels, values, labels)
        panel = Panel(group, rows, table, table.column(figure.value), lambda c, v: printable(labels(c, v)), is_small)
        with matplotlib.rc_context(), warnings.catch_warnings():
            matplotlib.rcdefaults()  # a user's own style must not change a report
            matplotlib.rcParams.update(style | {"svg.hashsalt": f"{key}-{index}"})
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser sets the text, in its own fonts
            canvas = drawers[type(figure)](figure, panel)
            svg = io.StringIO()
            canvas.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
        panels.append((title, _inline(svg.getvalue(), f"{figure.title}: {title}" if title else figure.title)))
    more = f" Only the first {_MOST_PANELS} of {len(filled)} charts are drawn." * (len(filled) > _MOST_PANELS)
    return Chart(figure.title, (figure.caption + unmatched + more).strip(), is_small, panels)


def _inline(svg: str, description: str) -> Markup:
    box = re.findall(r'viewBox="([^"]+)"', svg)[0]
    body = svg[svg.index(">", svg.index("<svg")) + 1 :]
    # Its style would apply to the whole page, and the ids of its groups would repeat.
    body = re.sub(r"<style.*?</style>|(?<=<g) id=\"[^\"]*\"", "", body, flags=re.DOTALL)
    body = re.sub(r"(<text style=\"[^\"]*?) ?font-family: [^;\"]*;?", r"\1", body)
    body = re.sub(r"<(?:path|use)\b[^>]*>", lambda tag: re.sub(r"(\.\d\d)\d+", r"\1", tag[0]), body)
    body = re.sub(r"\s*\n\s*", " ", body)
    return Markup(f'<svg viewBox="{box}" role="img" aria-label="{escape(description)}">{body}')
