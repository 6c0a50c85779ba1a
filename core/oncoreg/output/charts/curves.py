"""Survival curves, with the numbers at risk under them."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from oncoreg.contract.figures import Curves
from oncoreg.output.charts.lines import series_name, series_style
from oncoreg.output.charts.panel import INK, Panel, each_series, numbers
from oncoreg.output.wording import HIDDEN_SIGN

_MOST_BANDS = 5  # more would hide each other


def curves(figure: Curves, panel: Panel) -> Canvas:
    every_series = [series.sort(figure.x) for series in each_series(figure, panel.rows)]
    width, height = (3.5, 2.2) if panel.is_small else (4.4, 2.9)
    height_below = 0.17 * (len(every_series) + 1) if figure.at_risk else 0.19 * math.ceil(len(every_series) / 2)
    canvas = Canvas((width, height + height_below), layout="constrained")
    grid = (
        canvas.add_gridspec(2, height_ratios=(height - 0.5, height_below)) if figure.at_risk else canvas.add_gridspec()
    )
    axes = canvas.add_subplot(grid[0])
    handles = _draw_curves(axes, figure, panel, every_series)
    times = _times_to_label(numbers(panel.rows[figure.x]))
    _label_axes(axes, figure, panel, times)
    if figure.at_risk:
        lines = (len(every_series) - 0.5, -1.4)
        below = canvas.add_subplot(grid[1], xlim=axes.get_xlim(), ylim=lines, frame_on=False, xticks=[])
        _write_numbers_at_risk(below, figure, figure.at_risk, panel, every_series, times)
    elif figure.series:
        names = [series_name(figure, panel, series, width=30) for series in every_series]
        canvas.legend(handles, names, loc="outside lower center", ncols=2, frameon=False, borderpad=0)
    return canvas


def _draw_curves(axes: Axes, figure: Curves, panel: Panel, every_series: Sequence[pl.DataFrame]) -> list[Line2D]:
    def draw_observed(series: pl.DataFrame, colour: str, dash: str, width: float) -> list[Line2D]:
        times = numbers(series[figure.x])
        line = axes.plot(times, numbers(series[figure.value]), linestyle=dash, color=colour, linewidth=width)
        if panel.limits and len(every_series) <= _MOST_BANDS:
            lower, upper = map(numbers, panel.ends(series))
            axes.fill_between(times, lower, upper, color=colour, alpha=0.13, linewidth=0)
        return line

    handles: list[Line2D] = []
    for series in every_series:
        colour, dash = series_style(figure, panel, series)
        if not figure.fitted:
            handles += draw_observed(series, colour, dash, 1.6)
            continue
        if not handles:  # the fitted curves share what was observed
            draw_observed(series, INK, dash, 1.1)
        handles += axes.plot(numbers(series[figure.x]), numbers(series[figure.fitted]), color=colour, linewidth=1.4)
    return handles


def _times_to_label(times: np.ndarray) -> list[float]:
    """Round ones that the table has, since only those have a number at risk."""
    round_times = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(times.min(), times.max())
    return [time for time in round_times if np.isclose(times, time).any()] or [times.min(), times.max()]


def _label_axes(axes: Axes, figure: Curves, panel: Panel, times: Sequence[float]) -> None:
    axes.set_xticks(times, [panel.tick(time, None) for time in times])
    axes.set_xlabel(panel.wording.language.say("Years since diagnosis"))
    lowest = panel.whole[figure.value].drop_nulls().to_numpy().min(initial=axes.dataLim.ymin)
    bottom = min(np.floor(10 * lowest) / 10, 0.9) if lowest > 0.6 else 0  # high curves would lie on each other
    axes.set_ylim(bottom, max(1 + 0.02 * (1 - bottom), min(1.005 * axes.dataLim.ymax, 1.3)))
    axes.yaxis.set_major_formatter(FuncFormatter(panel.tick))
    axes.grid(axis="y")


def _write_numbers_at_risk(
    axes: Axes, figure: Curves, column: str, panel: Panel, every_series: Sequence[pl.DataFrame], times: Sequence[float]
) -> None:
    names = [series_name(figure, panel, series, width=22) for series in every_series]
    axes.set_yticks(range(-1, len(every_series)), [panel.wording.language.say("At risk"), *names], fontsize=8)
    axes.tick_params(axis="y", pad=12)
    for line, series in enumerate(every_series):
        colour, _ = series_style(figure, panel, series)
        axes.get_yticklabels()[line + 1].set_color(colour)
        for time in times:
            for number in series.filter((pl.col(figure.x) - time).abs() < 1e-6)[column]:
                text = HIDDEN_SIGN if number is None else panel.wording.number(number, 0)
                axes.text(time, line, text, ha="center", va="center", fontsize=7.5)
