"""A chart in words: for those who cannot see it, and for what it leaves out."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from oncoreg.contract.figures import Bars, Choropleth, Figure, Forest, Lines, Pyramid, StackedBars, Timelines, Waterfall
from oncoreg.contract.result import Table
from oncoreg.output.charts.panel import each_series
from oncoreg.output.wording import Wording

_MOST_SERIES = 6
_MOST_NAMES = 30


def described(figure: Figure, table: Table, rows: pl.DataFrame, wording: Wording) -> str:
    column, say = table.column(figure.value), wording.language.say
    rows = rows.drop_nulls(figure.value)
    if isinstance(figure, Waterfall):
        steps = map(table.column, (figure.start, *figure.steps, figure.value))
        return "; ".join(f"{wording.heading(step)}: {wording.amount(step, rows[step.name][0])}" for step in steps) + "."

    def point(row: dict[str, Any], names: Sequence[str]) -> str:
        value = wording.amount(column, row[figure.value])
        return f"{value} ({wording.title(names, [row[name] for name in names])})" if names else value

    measure = ", ".join(filter(None, [wording.heading(column), wording.unit(column)]))
    sentences = [f"{measure}."]
    if isinstance(figure, Lines):
        for series in each_series(figure, rows)[:_MOST_SERIES]:
            first = point(series.row(0, named=True), [*figure.series, figure.x])
            last = point(series.row(-1, named=True), [figure.x])
            highest = point(series.sort(figure.value, maintain_order=True).row(-1, named=True), [figure.x])
            sentences.append(
                say("From {first} to {last}; the highest is {highest}.", first=first, last=last, highest=highest)
            )
    else:
        ascending, names = rows.sort(figure.value, maintain_order=True), _naming_columns(figure, table)
        lowest, highest = point(ascending.row(0, named=True), names), point(ascending.row(-1, named=True), names)
        sentences.append(say("The lowest is {lowest}, and the highest {highest}.", lowest=lowest, highest=highest))
    return " ".join(sentences)


def _naming_columns(figure: Figure, table: Table) -> Sequence[str]:
    match figure:
        case Choropleth() | Pyramid() | Timelines():
            return [name for name in table.strata if name in ("region", "sex", "age") and name not in figure.panels]
        case StackedBars():
            return [*figure.labels, figure.parts]
        case Bars() | Forest():
            return figure.labels
    return []


def regions_not_drawn(rows: pl.DataFrame, shapes: Mapping[str, str], wording: Wording) -> Iterator[str]:
    def named(regions: set[str]) -> str:
        labels = sorted(wording.label("region", region) for region in regions)
        return ", ".join(labels[:_MOST_NAMES]) + ("…" if len(labels) > _MOST_NAMES else "")

    with_value = set(rows["region"])
    if without_shape := with_value - set(shapes):
        yield wording.language.say("Not on the map: {regions}.", regions=named(without_shape))
    if without_value := set(shapes) - with_value:
        yield wording.language.say("Without a value: {regions}.", regions=named(without_value))
