"""Bars, forests, waterfalls and timelines."""

import textwrap
from collections.abc import Sequence

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from oncoreg.contract.figures import Bars, Forest, Timelines, Waterfall
from oncoreg.output.charts.panel import COLOURS, GREY, GRID, INK, SEX_COLOURS, Panel, colour_of


def by_row(panel: Panel, rows: pl.DataFrame, columns: Sequence[str]) -> tuple[Canvas, Axes]:
    names = [textwrap.fill(name, 28, max_lines=2, placeholder="…") for name in panel.names(rows, columns)]
    pitch = 0.3 if any("\n" in name for name in names) else 0.23
    canvas = Canvas((4.4, 0.62 + pitch * len(names)), layout="constrained")
    axes = canvas.subplots()
    axes.set_yticks(range(len(names)), names, linespacing=0.95, color=INK)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.set_xlabel(textwrap.fill(panel.unit, 44))
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(panel.tick))
    axes.grid(axis="x")
    return canvas, axes


def bars(figure: Bars, panel: Panel) -> Canvas:
    rows = panel.rows.sort(figure.value, descending=True, maintain_order=True)
    canvas, axes = by_row(panel, rows, figure.labels)
    places = range(rows.height)
    lower, upper = panel.ends(rows)
    axes.barh(places, rows[figure.value], height=0.68, color=colour_of(rows))
    if panel.limits:
        axes.hlines(places, lower, upper, color=INK, linewidth=0.9)
    for place, value, end in zip(places, rows[figure.value], upper, strict=True):
        text = panel.wording.amount(panel.column, value)
        axes.annotate(text, (end, place), (4, 0), textcoords="offset points", va="center", fontsize=8.5)
    axes.set_xlim(0, 1.22 * float(panel.ends(panel.whole)[1].to_numpy().max()) or 1)
    return canvas


def forest(figure: Forest, panel: Panel) -> Canvas:
    rows = panel.rows
    if list(figure.labels) in (["site"], ["region"]):
        rows = rows.sort(figure.value, descending=True, maintain_order=True)
    canvas, axes = by_row(panel, rows, figure.labels)
    left, right = _forest_span(figure, panel)
    if figure.logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
        wide = LogLocator(subs=(1, 2, 5) if right / left < 50 else (1,))
        axes.xaxis.set_major_locator(wide if right / left > 6 else MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(FuncFormatter(panel.tick))
    axes.set_xlim(left, right)
    if figure.no_effect is not None:
        axes.axvline(figure.no_effect, color=GREY, linewidth=1)
    places, colour = np.arange(rows.height), colour_of(rows)
    lower, upper = (ends.to_numpy() for ends in panel.ends(rows))
    axes.hlines(places, lower.clip(left), upper.clip(max=right), color=colour, linewidth=1.4)
    for beyond, edge, marker in ((lower < left, left, "<"), (upper > right, right, ">")):
        if beyond.any():
            axes.plot(np.full(beyond.sum(), edge), places[beyond], marker, color=colour, ms=4, clip_on=False)
    values = rows[figure.value].to_numpy()
    no_effect = -np.inf if figure.no_effect is None else figure.no_effect
    excludes_no_effect = (lower > no_effect) | (upper < no_effect)
    for chosen, fill in ((excludes_no_effect, colour), (~excludes_no_effect, "white")):
        chosen = chosen & (values >= left)
        axes.plot(values[chosen], places[chosen], "o", color=colour, markerfacecolor=fill, markersize=5.5)
    return canvas


def _forest_span(figure: Forest, panel: Panel) -> tuple[float, float]:
    """Every estimate fits, but one very wide interval does not squeeze the others."""
    scale, back = (np.log, np.exp) if figure.logarithmic else (np.positive, np.positive)
    with np.errstate(divide="ignore"):
        values = scale(
            np.append(panel.whole[figure.value].to_numpy(), np.nan if figure.no_effect is None else figure.no_effect)
        )
        ends = scale(np.concatenate([end.to_numpy() for end in panel.ends(panel.whole)]).astype(float))
    values, ends = values[np.isfinite(values)], ends[np.isfinite(ends)]
    reach = max(0.4 * np.ptp(values), float(np.median(abs(ends - values.mean()))) if ends.size else 0)
    left = max(ends.min(initial=values.min()), values.min() - reach)
    right = min(ends.max(initial=values.max()), values.max() + reach)
    margin = 0.06 * (right - left) or 0.5
    return float(back(left - margin)), float(back(right + margin))


def waterfall(figure: Waterfall, panel: Panel) -> Canvas:
    row = panel.rows.row(0, named=True)
    columns = [panel.table.column(name) for name in (figure.start, *figure.steps, figure.value)]
    heights = np.array([row[column.name] for column in columns], float)
    levels = heights[:-1].cumsum()
    bottoms = np.array([0, *levels[:-1], 0])
    colours = [SEX_COLOURS["both"], *np.where(heights[1:-1] > 0, COLOURS[1], COLOURS[2]), SEX_COLOURS["both"]]
    canvas = Canvas((3.5, 2.3) if panel.is_small else (4.4, 2.9), layout="constrained")
    axes = canvas.subplots()
    places = np.arange(len(columns))
    axes.bar(places, heights, 0.66, bottoms, color=colours)
    axes.hlines(levels, places[:-1] + 0.33, places[1:] - 0.33, color=GREY, linewidth=0.7)
    for place, column, height, bottom in zip(places, columns, heights, bottoms, strict=True):
        sign = "+" if column.name in figure.steps and height > 0 else ""
        text = sign + panel.wording.number(height, 0 if levels[0] > 50 else 1)
        top = max(bottom, bottom + height)
        axes.annotate(text, (place, top), (0, 3), textcoords="offset points", ha="center", fontsize=8.5)
    axes.set_xticks(
        places,
        [textwrap.fill(panel.heading(column.name).replace("–", "– "), 8, break_long_words=False) for column in columns],
        color=INK,
    )
    axes.tick_params(axis="x", length=0)
    axes.set_ylim(min(0.0, levels.min()), 1.16 * levels.max() or 1)
    axes.set_yticks([])
    return canvas


def timelines(figure: Timelines, panel: Panel) -> Canvas:
    rows = panel.rows.sort(figure.start)
    canvas = Canvas((4.4, 1.2 + 0.07 * rows.height), layout="constrained")
    axes = canvas.subplots()
    places, before = np.arange(rows.height), rows[figure.start].to_numpy()
    axes.vlines(figure.rules, -1, rows.height, color=GRID, linewidth=0.9, zorder=0)
    for name, colour in zip([*figure.stages, figure.value], COLOURS, strict=False):
        after = rows[name].to_numpy()
        axes.hlines(places, before, after, color=colour, linewidth=2, label=panel.heading(name))
        before = after
    if figure.marks:
        marked, label = rows[figure.marks].to_numpy(), panel.heading(figure.marks)
        axes.plot(before[marked], places[marked], "x", color=INK, markersize=3.5, label=label)
    axes.set(yticks=[], ylim=(rows.height, -1), xlabel=panel.heading(figure.start))
    canvas.legend(loc="outside lower center", ncols=2, frameon=False, borderpad=0)
    return canvas
