"""What every kind of chart is drawn from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import polars as pl

from oncoreg.contract.columns import Column, Value
from oncoreg.contract.figures import Lines
from oncoreg.contract.result import Table
from oncoreg.output.terminal import printable
from oncoreg.output.wording import Wording

if TYPE_CHECKING:
    import numpy as np

INK, GREY, GRID = "#1f2933", "#5f6b76", "#e3e7eb"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c7a00")
SEX_COLOURS = {"male": COLOURS[0], "female": COLOURS[1], "both": "#3d5a6c"}
DASHES = ("-", "--", ":")


@dataclass(frozen=True)
class Panel:
    rows: pl.DataFrame
    whole: pl.DataFrame  # the rows of all the figure's panels
    table: Table
    column: Column
    wording: Wording
    is_small: bool

    @property
    def limits(self) -> tuple[str, str] | None:
        return self.column.limits if isinstance(self.column, Value) else None

    @property
    def unit(self) -> str:
        return ", ".join(filter(None, [self.heading(self.column.name), self.wording.unit(self.column)]))

    def heading(self, column: str) -> str:
        return self.wording.heading(self.table.column(column))

    def names(self, rows: pl.DataFrame, columns: Sequence[str]) -> list[str]:
        values = ([row[column] for column in columns] for row in rows.iter_rows(named=True))
        return [printable(self.wording.title(columns, of_row)) for of_row in values]

    def tick(self, value: float, _: object) -> str:
        return self.wording.language.digits(f"{value:,.10g}".replace("-", "−"))

    def ends(self, rows: pl.DataFrame) -> tuple[pl.Series, pl.Series]:
        value = rows[self.column.name]
        lower, upper = (rows[limit].fill_null(value) for limit in self.limits) if self.limits else (value, value)
        return lower, upper


def numbers(values: pl.Series) -> "np.ndarray":
    """An empty value becomes NaN, which matplotlib leaves out."""
    return values.cast(pl.Float64).to_numpy()


def colour_of(rows: pl.DataFrame) -> str:
    sexes = rows["sex"].unique().to_list() if "sex" in rows.columns else []
    return SEX_COLOURS.get(sexes[0] if len(sexes) == 1 else "", SEX_COLOURS["both"])


def each_series(figure: Lines, rows: pl.DataFrame) -> list[pl.DataFrame]:
    return rows.partition_by(figure.series) if figure.series else [rows]
