"""A value by year, age or another number."""

import math
import textwrap
from dataclasses import replace

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from oncoreg.contract.figures import Lines
from oncoreg.output.charts.panel import COLOURS, DASHES, INK, Panel, colour_of, each_series, numbers

_MOST_BANDS = 3  # more would hide each other


def lines(figure: Lines, panel: Panel) -> Canvas:
    rows = panel.rows.with_columns(__x=_position(figure, panel)).drop_nulls("__x")
    every_series = [series.sort("__x") for series in each_series(figure, rows)]
    legend_rows = math.ceil(len(every_series) / 2) if figure.series else 0
    width, height = (3.5, 2.3) if panel.is_small else (4.4, 2.9)
    canvas = Canvas((width, height + 0.19 * legend_rows), layout="constrained")
    axes = canvas.subplots()
    # Several fits of the same observations share their points, which then have no series' colour.
    share_points = len(every_series) > 1 and rows.n_unique(["__x", figure.value]) == rows.n_unique("__x")
    has_bands = len(every_series) <= _MOST_BANDS
    handles = [_draw_series(axes, figure, panel, series, share_points, has_bands) for series in every_series]
    if figure.series:
        names = [series_name(figure, panel, series, width=26) for series in every_series]
        canvas.legend(handles, names, loc="outside lower center", ncols=2, frameon=False, borderpad=0)
    _label_x_axis(axes, figure, panel, rows)
    _label_y_axis(axes, panel)
    return canvas


def series_name(figure: Lines, panel: Panel, series: pl.DataFrame, width: int) -> str:
    name = panel.names(series.head(1), figure.series)[0] if series.height else ""
    return textwrap.shorten(name, width, placeholder="…")


def series_style(figure: Lines, panel: Panel, series: pl.DataFrame) -> tuple[str, str]:
    """Its colour and dashes, which are the same in every panel."""
    if list(figure.series) in ([], ["sex"]):
        return colour_of(series), DASHES[0]
    order = panel.names(panel.whole.unique(figure.series, maintain_order=True), figure.series)
    index = order.index(panel.names(series.head(1), figure.series)[0])
    return COLOURS[index % len(COLOURS)], DASHES[index // len(COLOURS) % len(DASHES)]


def _position(figure: Lines, panel: Panel) -> pl.Expr:
    """A period stands at its middle, and an age group at its start."""
    if panel.rows.schema[figure.x] != pl.String:
        return pl.col(figure.x)
    bounds = pl.col(figure.x).str.extract_all(r"\d+").cast(pl.List(pl.Float64))
    return bounds.list.first() if figure.x == "age" else bounds.list.mean()


def _draw_series(
    axes: Axes, figure: Lines, panel: Panel, series: pl.DataFrame, share_points: bool, has_band: bool
) -> Line2D:
    colour, dash = series_style(figure, panel, series)
    x, y = series["__x"].to_numpy(), numbers(series[figure.value])
    if figure.fitted:
        axes.plot(x, y, "o", color=INK if share_points else colour, markersize=2.8, alpha=0.7, markeredgewidth=0)
        y = numbers(series[figure.fitted])
        panel = replace(panel, column=panel.table.column(figure.fitted))
    if panel.limits and has_band:
        lower, upper = (numbers(series[limit]) for limit in panel.limits)
        axes.fill_between(x, lower, upper, color=colour, alpha=0.15, linewidth=0)
        if np.isfinite(lower).sum() == 1:  # too short for a band
            axes.errorbar(x, y, (y - lower, upper - y), fmt="s", color=colour, markersize=3, linewidth=1)
    if figure.marks:
        marked = series[figure.marks].fill_null(False).to_numpy()
        axes.plot(x[marked], y[marked], "D", color=colour, markerfacecolor="white", markersize=5, zorder=3)
    is_known = np.pad(np.isfinite(y), 1)
    is_alone = ~is_known[:-2] & ~is_known[2:]  # such a value makes no line
    is_short = len(x) < 8 and not figure.fitted
    has_dot = is_alone | is_short
    marker = "o" if has_dot.any() else ""
    (line,) = axes.plot(
        x, y, linestyle=dash, color=colour, marker=marker, markevery=list(has_dot), markersize=3, linewidth=1.6
    )
    return line


def _label_x_axis(axes: Axes, figure: Lines, panel: Panel, rows: pl.DataFrame) -> None:
    is_by_year = figure.x == "year"
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=is_by_year, min_n_ticks=1))
    if not is_by_year:
        axes.xaxis.set_major_formatter(FuncFormatter(panel.tick))
    if rows.schema[figure.x] == pl.String:
        ticks = rows.unique("__x", keep="first").sort("__x")
        most_ticks = 6 if figure.x == "age" else 3
        ticks = ticks.gather_every(math.ceil(ticks.height / most_ticks) or 1)
        axes.set_xticks(ticks["__x"], panel.names(ticks, [figure.x]))
    axes.set_xlabel("" if is_by_year else panel.heading(figure.x))


def _label_y_axis(axes: Axes, panel: Panel) -> None:
    axes.set_ylabel(panel.wording.unit(panel.column) or textwrap.fill(panel.unit, 28))
    if axes.dataLim.ymin >= 0:
        axes.set_ylim(0, 1.08 * axes.dataLim.ymax or 1)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(panel.tick))
    axes.grid(axis="y")
