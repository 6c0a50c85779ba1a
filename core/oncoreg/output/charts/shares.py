"""Stacked bars and population pyramids."""

import math

import numpy as np
import polars as pl
from matplotlib import colormaps
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import FuncFormatter, MaxNLocator

from oncoreg.contract.figures import Pyramid, StackedBars
from oncoreg.output.charts.bars import by_row
from oncoreg.output.charts.panel import INK, SEX_COLOURS, Panel
from oncoreg.output.tables.layout import in_order

_UNKNOWN = "#c4cbd1"


def stacked_bars(figure: StackedBars, panel: Panel) -> Canvas:
    rows = panel.rows.with_columns(__bar=pl.struct(pl.lit(0), *figure.labels))
    bars = rows.unique("__bar", keep="first", maintain_order=True)
    levels = in_order(panel.whole[figure.parts])
    known = [level for level in levels if level != "unknown"]
    colours = dict(zip(known, colormaps["viridis_r"](np.linspace(0.1, 0.95, len(known))), strict=True))
    canvas, axes = by_row(panel, bars, figure.labels)
    start, drawn = np.zeros(bars.height), []
    for level in levels:
        of_level = bars.select("__bar").join(
            rows.filter(pl.col(figure.parts) == level), on="__bar", how="left", maintain_order="left"
        )
        width = of_level[figure.value].fill_null(0).to_numpy()
        colour = colours.get(level, _UNKNOWN)
        drawn.append(axes.barh(range(bars.height), width, 0.72, start, color=colour, edgecolor="white", linewidth=0.6))
        start = start + width
    names = [panel.wording.name(figure.parts, level) for level in levels]
    columns = 5 if sum(map(len, names[:5])) < 24 else 2
    canvas.set_figheight(canvas.get_figheight() + 0.2 + 0.19 * math.ceil(len(names) / columns))
    title = panel.wording.heading(panel.table.column(figure.parts))
    canvas.legend(
        [layer.patches[0] for layer in drawn],
        names,
        title=title,
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        borderpad=0,
        columnspacing=1.2,
    )
    return canvas


def pyramid(figure: Pyramid, panel: Panel) -> Canvas:
    ages = in_order(panel.rows["age"])
    canvas = Canvas((4.4, 1 + 0.16 * len(ages)), layout="constrained")
    axes = canvas.subplots()
    rows = panel.rows if "sex" in panel.rows.columns else panel.rows.with_columns(sex=pl.lit("both"))
    sides = {sex: side for sex, side in (("male", -1), ("female", 1)) if sex in rows["sex"]} or {"both": 1}
    for sex, side in sides.items():
        of_sex = rows.filter(sex=sex)
        places = np.array([ages.index(age) for age in of_sex["age"]])
        label = panel.wording.name("sex", sex)
        axes.barh(places, side * of_sex[figure.value].to_numpy(), 0.86, color=SEX_COLOURS[sex], label=label)
        if figure.outline:
            widths = side * of_sex[figure.outline].cast(pl.Float64).to_numpy()
            axes.plot(widths.repeat(2), np.add.outer(places, [-0.5, 0.5]).ravel(), color=INK, linewidth=1)
    if len(sides) == 2:
        axes.axvline(0, color="white", linewidth=1)
        reach = max(map(abs, axes.get_xlim()))
        axes.set_xlim(-reach, reach)
    axes.set_yticks(range(len(ages)), [panel.wording.name("age", age) for age in ages], color=INK)
    axes.set(ylim=(-0.6, len(ages) - 0.4), xlabel=panel.unit)
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, place: panel.tick(abs(value), place)))
    axes.grid(axis="x")
    canvas.legend(loc="outside lower center", ncols=2, frameon=False, borderpad=0)
    return canvas
