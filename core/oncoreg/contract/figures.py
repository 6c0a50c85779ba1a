"""Charts. Each names a table and its columns, so it can show only what the table does."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import polars as pl

from oncoreg.vocabulary.options import as_list


@dataclass(frozen=True, eq=False)
class Figure:
    """`labels` and `series` are the columns whose values name a bar or a line. `Strata.chart_parts` suggests some."""

    table: str
    title: str
    _: KW_ONLY
    value: str  # drawn with its limits, if it has them
    panels: Sequence[str] = ()  # one chart for each value of these columns
    where: pl.Expr | None = None  # only these rows
    caption: str = ""

    @property
    def columns(self) -> list[str]:
        """All that it draws from, of the table's."""
        columns = []
        for attribute, value in vars(self).items():
            if attribute not in ("table", "title", "caption"):
                # Every other text of a figure, alone or in a list, names a column.
                columns += [name for name in as_list(value) if isinstance(name, str)]
        return columns


@dataclass(frozen=True, eq=False, kw_only=True)
class Bars(Figure):
    """Horizontal bars, the longest first."""

    labels: Sequence[str]


@dataclass(frozen=True, eq=False, kw_only=True)
class StackedBars(Figure):
    """Horizontal bars, each made of the rows that differ in the column `parts`."""

    labels: Sequence[str]
    parts: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Pyramid(Figure):
    """A value by `age`, with males to the left and females to the right. The column `outline` is a line over it."""

    outline: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Forest(Figure):
    """Estimates with their intervals, against a line of no effect if there is one."""

    labels: Sequence[str]
    no_effect: float | None = None
    logarithmic: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Lines(Figure):
    """A value by year, age or another number.

    Limits are a band. With `fitted`, the values are points, and the line and band are that column's. `marks` is a
    column that is true where the line is to have a mark.
    """

    x: str
    series: Sequence[str] = ()
    fitted: str | None = None
    marks: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Curves(Lines):
    """Survival curves. The column `at_risk` is printed under the axis. The value stays a line beside `fitted`."""

    at_risk: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Waterfall(Figure):
    """How the columns `steps` lead from the column `start` to `value`. Each panel shows one row."""

    start: str
    steps: Sequence[str]


@dataclass(frozen=True, eq=False, kw_only=True)
class Timelines(Figure):
    """A line for each row, from the column `start` through the `stages` to `value`. Each names the stretch before it.

    `marks` is a column that is true where the end is to have a cross. `rules` are drawn across all the lines.
    """

    start: str
    stages: Sequence[str]
    marks: str | None = None
    rules: Sequence[float] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Choropleth(Figure):
    """The store's map, coloured by the rows' `region`. Without `breaks`, all panels share five classes of equal size.

    A value on the first break is in the class below it, and one on any other in the class above.
    """

    breaks: Sequence[float] = ()
