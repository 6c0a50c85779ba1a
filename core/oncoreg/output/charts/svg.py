"""Draws a panel with matplotlib, and trims the SVG so that it can stand inside a page."""

import io
import re
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
from markupsafe import Markup, escape
from matplotlib.figure import Figure as Canvas

from oncoreg.output.charts.panel import GREY, GRID, INK
from oncoreg.output.terminal import printable

_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "text.color": INK,
    "axes.labelcolor": GREY,
    "axes.edgecolor": GREY,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "grid.color": GRID,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "ytick.major.size": 0,
}
_NO_METADATA = dict.fromkeys(("Date", "Creator", "Format", "Type"))


def inline_svg(draw: Callable[[], Canvas], key: str, description: str) -> Markup:
    """`key` keeps the ids inside the SVG apart from those of other charts on the page."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # a user's own style must not change a report
        matplotlib.rcParams.update(_STYLE | {"svg.hashsalt": key})
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser sets the text, in its own fonts
        file = io.StringIO()
        draw().savefig(file, format="svg", metadata=_NO_METADATA)
    svg = file.getvalue()
    box = re.findall(r'viewBox="([^"]+)"', svg)[0]
    after_opening_tag = svg[svg.index(">", svg.index("<svg")) + 1 :]
    label = escape(printable(description))
    return Markup(f'<svg viewBox="{box}" role="img" aria-label="{label}">{_trimmed(after_opening_tag)}')


def _trimmed(svg: str) -> str:
    # Its style would apply to the whole page, and the ids of its groups would repeat.
    svg = re.sub(r"<style.*?</style>|(?<=<g) id=\"[^\"]*\"", "", svg, flags=re.DOTALL)
    svg = re.sub(r"(<text style=\"[^\"]*?) ?font-family: [^;\"]*;?", r"\1", svg)
    # Two decimals of a point are finer than any screen.
    svg = re.sub(r"<(?:path|use)\b[^>]*>", lambda tag: re.sub(r"(\.\d\d)\d+", r"\1", tag[0]), svg)
    return re.sub(r"\s*\n\s*", " ", svg)
