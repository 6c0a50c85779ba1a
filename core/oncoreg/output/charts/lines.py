"""Lines and survival curves."""

import textwrap
from dataclasses import replace

import numpy as np
import polars as pl
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import FuncFormatter, MaxNLocator

from oncoreg.contract.figures import Curves, Lines
from oncoreg.output.charts.panel import COLOURS, DASHES, INK, Panel, colour_of
from oncoreg.output.wording import HIDDEN_SIGN


def lines(figure: Lines, panel: Panel) -> Canvas:
    is_text = panel.rows.schema[figure.x] == pl.String
    bounds = pl.col(figure.x).cast(pl.String).str.extract_all(r"\d+").cast(pl.List(pl.Float64))
    # A period stands at its middle, and an age group at its start.
    position = (bounds.list.first() if figure.x == "age" else bounds.list.mean()) if is_text else pl.col(figure.x)
    line = replace(panel, column=panel.table.column(figure.fitted)) if figure.fitted else panel
    rows = panel.rows.with_columns(position.alias("__x")).drop_nulls("__x")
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
        colour, dash = _style(figure, panel, series)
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
        is_known = np.pad(np.isfinite(y), 1)
        dots = ~is_known[:-2] & ~is_known[2:] | (len(x) < 8 and not figure.fitted)  # a lone value makes no line
        style = {"marker": "o" if dots.any() else "", "markevery": list(dots), "markersize": 3, "linewidth": 1.6}
        handles += axes.plot(x, y, linestyle=dash, color=colour, **style)  # type: ignore[arg-type]
        names.append(textwrap.shorten(name, 26, placeholder="…"))
    if figure.series:
        canvas.legend(handles, names, loc="outside lower center", ncols=2, frameon=False, borderpad=0)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=figure.x == "year", min_n_ticks=1))
    if figure.x != "year":
        axes.xaxis.set_major_formatter(FuncFormatter(panel.tick))
    if is_text:
        ticks = rows.unique("__x", keep="first").sort("__x")
        ticks = ticks.gather_every(-(-ticks.height // (6 if figure.x == "age" else 3)) or 1)
        axes.set_xticks(ticks["__x"], panel.names(ticks, [figure.x]))
    axes.set_xlabel(panel.heading(figure.x) if figure.x != "year" else "")
    axes.set_ylabel(panel.wording.unit(panel.column) or textwrap.fill(panel.unit, 28))
    if axes.dataLim.ymin >= 0:
        axes.set_ylim(0, 1.08 * axes.dataLim.ymax or 1)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(panel.tick))
    axes.grid(axis="y")
    return canvas


def curves(figure: Curves, panel: Panel) -> Canvas:
    groups = [
        group.sort(figure.x) for group in (panel.rows.partition_by(figure.series) if figure.series else [panel.rows])
    ]
    names = [
        textwrap.shorten(panel.names(group.head(1), figure.series)[0], 22 if figure.at_risk else 30, placeholder="…")
        for group in groups
    ]
    width, height = (3.5, 2.2) if panel.is_small else (4.4, 2.9)
    below = 0.17 * (len(groups) + 1) if figure.at_risk else 0.19 * ((len(groups) + 1) // 2)
    canvas = Canvas((width, height + below), layout="constrained")
    grid = canvas.add_gridspec(2, height_ratios=(height - 0.5, below)) if figure.at_risk else canvas.add_gridspec()
    axes = canvas.add_subplot(grid[0])
    styles, handles = [_style(figure, panel, group) for group in groups], []
    for index, (group, (colour, dash)) in enumerate(zip(groups, styles, strict=True)):
        x, y = (group[name].cast(pl.Float64).to_numpy() for name in (figure.x, figure.value))
        if not (figure.fitted and index):  # fitted curves share what was observed
            own = INK if figure.fitted else colour
            line = axes.plot(x, y, linestyle=dash, color=own, linewidth=1.1 if figure.fitted else 1.6)
            if panel.limits and len(groups) <= 5:
                lower, upper = (ends.cast(pl.Float64).to_numpy() for ends in panel.ends(group))
                axes.fill_between(x, lower, upper, color=own, alpha=0.13, linewidth=0)
        if figure.fitted:
            line = axes.plot(x, group[figure.fitted].cast(pl.Float64).to_numpy(), color=colour, linewidth=1.4)
        handles += line
    times = panel.rows[figure.x].cast(pl.Float64).to_numpy()
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(times.min(), times.max())
    ticks = [tick for tick in ticks if np.isclose(times, tick).any()] or [times.min(), times.max()]
    axes.set_xticks(ticks, [panel.tick(tick, None) for tick in ticks])
    axes.set_xlabel(panel.wording.language.say("Years since diagnosis"))
    lowest = panel.whole[figure.value].drop_nulls().to_numpy().min(initial=axes.dataLim.ymin)
    bottom = min(np.floor(10 * lowest) / 10, 0.9) if lowest > 0.6 else 0  # high curves would lie on each other
    axes.set_ylim(bottom, max(1 + 0.02 * (1 - bottom), min(1.005 * axes.dataLim.ymax, 1.3)))
    axes.yaxis.set_major_formatter(FuncFormatter(panel.tick))
    axes.grid(axis="y")
    if figure.at_risk:
        counts = canvas.add_subplot(
            grid[1], xlim=axes.get_xlim(), ylim=(len(groups) - 0.5, -1.4), frame_on=False, xticks=[]
        )
        counts.set_yticks(range(-1, len(groups)), [panel.wording.language.say("At risk"), *names], fontsize=8)
        counts.tick_params(axis="y", pad=12)
        for place, (group, (colour, _)) in enumerate(zip(groups, styles, strict=True)):
            counts.get_yticklabels()[place + 1].set_color(colour)
            for tick in ticks:
                for number in group.filter((pl.col(figure.x) - tick).abs() < 1e-6)[figure.at_risk]:
                    text = HIDDEN_SIGN if number is None else panel.wording.number(number, 0)
                    counts.text(tick, place, text, ha="center", va="center", fontsize=7.5)
    elif figure.series:
        canvas.legend(handles, names, loc="outside lower center", ncols=2, frameon=False, borderpad=0)
    return canvas


def _style(figure: Lines, panel: Panel, series: pl.DataFrame) -> tuple[str, str]:
    """A series has the same colour and dashes in every panel."""
    if list(figure.series) in ([], ["sex"]):
        return colour_of(series), DASHES[0]
    order = panel.names(panel.whole.unique(figure.series, maintain_order=True), figure.series)
    index = order.index(panel.names(series.head(1), figure.series)[0])
    return COLOURS[index % len(COLOURS)], DASHES[index // len(COLOURS) % len(DASHES)]
