"""Draws one panel of each kind of figure. This module is slow to import."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from oncoreg.contract.columns import Column, Value
from oncoreg.contract.figures import Bars, Forest, Lines, Waterfall
from oncoreg.contract.result import Table
from oncoreg.output import wording
from oncoreg.output.wording import Labels

INK, GREY, GRID = "#1f2933", "#5f6b76", "#e3e7eb"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c7a00")
_SEX_COLOURS = {"male": _COLOURS[0], "female": _COLOURS[1], "both": "#3d5a6c"}
_DASHES = ("-", "--", ":")


@dataclass(frozen=True)
class Panel:
    rows: pl.DataFrame
    whole: pl.DataFrame  # the rows of all the figure's panels
    table: Table
    column: Column
    labels: Labels
    is_small: bool

    @property
    def limits(self) -> tuple[str, str] | None:
        return self.column.limits if isinstance(self.column, Value) else None

    @property
    def unit(self) -> str:
        unit = self.column.unit if isinstance(self.column, Value) else ""
        return f"{self.column.heading}, {unit}" if unit else self.column.heading

    def names(self, rows: pl.DataFrame, columns: Sequence[str]) -> list[str]:
        return [wording.title(columns, [row[c] for c in columns], self.labels) for row in rows.iter_rows(named=True)]

    def ends(self, rows: pl.DataFrame) -> tuple[pl.Series, pl.Series]:
        value = rows[self.column.name]
        lower, upper = (rows[limit].fill_null(value) for limit in self.limits) if self.limits else (value, value)
        return lower, upper


def _colour(rows: pl.DataFrame) -> str:
    sexes = rows["sex"].unique().to_list() if "sex" in rows.columns else []
    return _SEX_COLOURS.get(sexes[0] if len(sexes) == 1 else "", _SEX_COLOURS["both"])


def _tick(value: float, _: object) -> str:
    return f"{value:,.10g}".replace("-", "−")


def _by_row(panel: Panel, rows: pl.DataFrame, columns: Sequence[str]) -> tuple[Canvas, Axes]:
    names = [textwrap.fill(name, 26, max_lines=2, placeholder="…") for name in panel.names(rows, columns)]
    pitch = 0.3 if any("\n" in name for name in names) else 0.23
    canvas = Canvas((4.4, 0.62 + pitch * len(names)), layout="constrained")
    axes = canvas.subplots()
    axes.set_yticks(range(len(names)), names, linespacing=0.95, color=INK)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.set_xlabel(textwrap.fill(panel.unit, 44))
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(_tick))
    axes.grid(axis="x")
    return canvas, axes


def bars(figure: Bars, panel: Panel) -> Canvas:
    rows = panel.rows.sort(figure.value, descending=True, maintain_order=True)
    canvas, axes = _by_row(panel, rows, figure.labels)
    places = range(rows.height)
    lower, upper = panel.ends(rows)
    axes.barh(places, rows[figure.value], height=0.68, color=_colour(rows))
    if panel.limits:
        axes.hlines(places, lower, upper, color=INK, linewidth=0.9)
    for place, value, end in zip(places, rows[figure.value], upper, strict=True):
        text = wording.amount(panel.column, value)
        axes.annotate(text, (end, place), (4, 0), textcoords="offset points", va="center", fontsize=8.5)
    axes.set_xlim(0, 1.22 * float(panel.ends(panel.whole)[1].to_numpy().max()) or 1)
    return canvas


def forest(figure: Forest, panel: Panel) -> Canvas:
    rows = panel.rows
    if list(figure.labels) in (["site"], ["region"]):
        rows = rows.sort(figure.value, descending=True, maintain_order=True)
    canvas, axes = _by_row(panel, rows, figure.labels)
    left, right = _forest_span(figure, panel)
    if figure.logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
        wide = LogLocator(subs=(1, 2, 5) if right / left < 50 else (1,))
        axes.xaxis.set_major_locator(wide if right / left > 6 else MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(FuncFormatter(_tick))
    axes.set_xlim(left, right)
    axes.axvline(figure.no_effect, color=GREY, linewidth=1)
    places, colour = np.arange(rows.height), _colour(rows)
    lower, upper = (ends.to_numpy() for ends in panel.ends(rows))
    axes.hlines(places, lower.clip(left), upper.clip(max=right), color=colour, linewidth=1.4)
    for beyond, edge, marker in ((lower < left, left, "<"), (upper > right, right, ">")):
        if beyond.any():
            axes.plot(np.full(beyond.sum(), edge), places[beyond], marker, color=colour, ms=4, clip_on=False)
    values = rows[figure.value].to_numpy()
    clear = (lower > figure.no_effect) | (upper < figure.no_effect)
    for chosen, fill in ((clear, colour), (~clear, "white")):
        chosen = chosen & (values >= left)
        axes.plot(values[chosen], places[chosen], "o", color=colour, markerfacecolor=fill, markersize=5.5)
    return canvas


def _forest_span(figure: Forest, panel: Panel) -> tuple[float, float]:
    """Every estimate fits, but one very wide interval does not squeeze the others."""
    scale, back = (np.log, np.exp) if figure.logarithmic else (np.positive, np.positive)
    with np.errstate(divide="ignore"):
        values = scale(np.append(panel.whole[figure.value].to_numpy(), figure.no_effect))
        ends = scale(np.concatenate([end.to_numpy() for end in panel.ends(panel.whole)]).astype(float))
    values, ends = values[np.isfinite(values)], ends[np.isfinite(ends)]
    reach = max(0.4 * np.ptp(values), float(np.median(abs(ends - values.mean()))) if ends.size else 0)
    left = max(ends.min(initial=values.min()), values.min() - reach)
    right = min(ends.max(initial=values.max()), values.max() + reach)
    margin = 0.06 * (right - left) or 0.5
    return float(back(left - margin)), float(back(right + margin))


def lines(figure: Lines, panel: Panel) -> Canvas:
    is_text = panel.rows.schema[figure.x] == pl.String
    bounds = pl.col(figure.x).cast(pl.String).str.extract_all(r"\d+").cast(pl.List(pl.Float64))
    # A period stands at its middle, and an age group at its start.
    position = (bounds.list.first() if figure.x == "age" else bounds.list.mean()) if is_text else pl.col(figure.x)
    line = replace(panel, column=panel.table.column(figure.fitted)) if figure.fitted else panel
    rows = panel.rows.with_columns(position.alias("__x")).drop_nulls("__x")
    order = panel.names(panel.whole.unique(figure.series or None, maintain_order=True), figure.series)
    groups = rows.partition_by(figure.series) if figure.series else [rows]
    legend_rows = (len(groups) + 1) // 2 if figure.series else 0
    size = (3.5, 2.3) if panel.is_small else (4.4, 2.9)
    canvas = Canvas((size[0], size[1] + 0.19 * legend_rows), layout="constrained")
    axes = canvas.subplots()
    handles, names = [], []
    share_points = len(groups) > 1 and rows.n_unique(["__x", figure.value]) == rows.n_unique("__x")
    for group in groups:
        series = group.sort("__x")
        name = panel.names(series.head(1), figure.series)[0] if series.height else ""
        index = order.index(name) if figure.series else 0
        colour = _colour(series) if list(figure.series) in ([], ["sex"]) else _COLOURS[index % len(_COLOURS)]
        dash = _DASHES[index // len(_COLOURS) % len(_DASHES)]
        x, y = series["__x"].to_numpy(), series[figure.value].cast(pl.Float64).to_numpy()
        if figure.fitted:
            axes.plot(x, y, "o", color=INK if share_points else colour, markersize=2.8, alpha=0.7, markeredgewidth=0)
            y = series[figure.fitted].cast(pl.Float64).to_numpy()
        if line.limits and len(groups) <= 3:
            lower, upper = (series[limit].cast(pl.Float64).to_numpy() for limit in line.limits)
            axes.fill_between(x, lower, upper, color=colour, alpha=0.15, linewidth=0)
            if np.isfinite(lower).sum() == 1:  # too short for a band
                axes.errorbar(x, y, (y - lower, upper - y), fmt="s", color=colour, markersize=3, linewidth=1)
        if figure.marks:
            marked = series[figure.marks].fill_null(False).to_numpy()
            axes.plot(x[marked], y[marked], "D", color=colour, markerfacecolor="white", markersize=5, zorder=3)
        marker = "o" if len(x) < 8 and not figure.fitted else ""
        handles += axes.plot(x, y, linestyle=dash, marker=marker, markersize=3, color=colour, linewidth=1.6)
        names.append(textwrap.shorten(name, 26, placeholder="…"))
    if figure.series:
        canvas.legend(handles, names, loc="outside lower center", ncols=2, frameon=False, borderpad=0)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=figure.x == "year", min_n_ticks=1))
    if is_text:
        ticks = rows.unique("__x", keep="first").sort("__x")
        ticks = ticks.gather_every(-(-ticks.height // (6 if figure.x == "age" else 3)) or 1)
        axes.set_xticks(ticks["__x"], panel.names(ticks, [figure.x]))
    axes.set_xlabel(figure.x.replace("_", " ").capitalize() if figure.x != "year" else "")
    axes.set_ylabel(panel.column.unit if isinstance(panel.column, Value) and panel.column.unit else panel.unit)
    axes.set_ylim(min(0.0, axes.dataLim.ymin), 1.08 * axes.dataLim.ymax if axes.dataLim.ymax > 0 else 1)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(_tick))
    axes.grid(axis="y")
    return canvas


def waterfall(figure: Waterfall, panel: Panel) -> Canvas:
    row = panel.rows.row(0, named=True)
    columns = [panel.table.column(name) for name in (figure.start, *figure.steps, figure.value)]
    heights = np.array([row[column.name] for column in columns], float)
    levels = heights[:-1].cumsum()
    bottoms = np.array([0, *levels[:-1], 0])
    colours = [_SEX_COLOURS["both"], *np.where(heights[1:-1] > 0, _COLOURS[1], _COLOURS[2]), _SEX_COLOURS["both"]]
    canvas = Canvas((3.5, 2.3) if panel.is_small else (4.4, 2.9), layout="constrained")
    axes = canvas.subplots()
    places = np.arange(len(columns))
    axes.bar(places, heights, 0.66, bottoms, color=colours)
    axes.hlines(levels, places[:-1] + 0.33, places[1:] - 0.33, color=GREY, linewidth=0.7)
    for place, column, height, bottom in zip(places, columns, heights, bottoms, strict=True):
        text = "+" * int(column.name in figure.steps and height > 0) + wording.number(
            height, 0 if levels[0] > 50 else 1
        )
        top = max(bottom, bottom + height)
        axes.annotate(text, (place, top), (0, 3), textcoords="offset points", ha="center", fontsize=8.5)
    axes.set_xticks(
        places,
        [textwrap.fill(column.heading.replace("–", "– "), 8, break_long_words=False) for column in columns],
        color=INK,
    )
    axes.tick_params(axis="x", length=0)
    axes.set_ylim(min(0.0, levels.min()), 1.16 * levels.max() or 1)
    axes.set_yticks([])
    return canvas
