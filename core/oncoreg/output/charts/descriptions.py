"""A chart in words, for those who cannot see it."""

import polars as pl

from oncoreg.contract.figures import Choropleth, Figure, Lines, Pyramid, StackedBars, Timelines, Waterfall
from oncoreg.contract.result import Table
from oncoreg.output.wording import Wording

_MOST_SERIES = 6


def described(figure: Figure, table: Table, rows: pl.DataFrame, wording: Wording) -> str:
    column, say = table.column(figure.value), wording.language.say
    rows = rows.drop_nulls(figure.value)

    def point(row: dict[str, object], names: list[str]) -> str:
        value = wording.amount(column, row[figure.value])  # type: ignore[arg-type]
        return f"{value} ({wording.title(names, [row[name] for name in names])})" if names else value

    if isinstance(figure, Waterfall):
        steps = map(table.column, (figure.start, *figure.steps, figure.value))
        return "; ".join(f"{wording.heading(own)}: {wording.amount(own, rows[own.name][0])}" for own in steps) + "."
    if isinstance(figure, Lines):
        series = rows.partition_by(figure.series) if figure.series else [rows]
        texts = [
            say(
                "From {first} to {last}; the highest is {highest}.",
                first=point(own.row(0, named=True), [*figure.series, figure.x]),
                last=point(own.row(-1, named=True), [figure.x]),
                highest=point(own.sort(figure.value, maintain_order=True).row(-1, named=True), [figure.x]),
            )
            for own in series[:_MOST_SERIES]
        ]
    else:
        ordered, names = rows.sort(figure.value, maintain_order=True), _names(figure, table)
        lowest, highest = (point(ordered.row(end, named=True), names) for end in (0, -1))
        texts = [say("The lowest is {lowest}, and the highest {highest}.", lowest=lowest, highest=highest)]
    return " ".join([f"{', '.join(filter(None, [wording.heading(column), wording.unit(column)]))}.", *texts])


def _names(figure: Figure, table: Table) -> list[str]:
    if isinstance(figure, Choropleth | Pyramid | Timelines):
        return [name for name in table.strata if name in ("region", "sex", "age") and name not in figure.panels]
    return [*getattr(figure, "labels", ()), *([figure.parts] if isinstance(figure, StackedBars) else [])]
