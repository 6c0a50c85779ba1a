"""What a method returns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import polars as pl

from oncoreg.contract.columns import Column, Count, Stratum, Value
from oncoreg.contract.figures import Figure
from oncoreg.errors import OncoregError, listed


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` is cut down to the described `columns`, in their order, and a last column `note` if it has one."""

    name: str
    title: str
    rows: pl.DataFrame
    columns: Sequence[Column]
    _: KW_ONLY
    totals: Mapping[str, Sequence[str]] = field(default_factory=dict)  # values of a stratum that hold others
    confidence: float | None = None  # of the limits
    across: str | None = None  # a stratum that a page spreads over the columns, showing the first value
    shown: bool = True  # if not, a page has it only when asked

    def __post_init__(self) -> None:
        names = [name for column in self.columns for name in column.names]
        if twice := {name for name in names if names.count(name) > 1}:
            raise OncoregError(f"The table '{self.name}' would have two columns named {listed(twice)}. Rename one.")
        counts = self.counts
        sources = {name for column in self.columns for name in self.counts_behind(column)}
        if missing := (set(names) - set(self.rows.columns)) | (sources - set(counts)):
            raise ValueError(f"The table '{self.name}' has no column {listed(sorted(missing))}")
        rows = self.rows.select(*names, *({"note"} & set(self.rows.columns) - set(names))).fill_nan(None)
        whole = [name for name in counts if (rows[name] % 1 == 0).all()]
        object.__setattr__(self, "rows", rows.cast(dict.fromkeys(whole, pl.Int64)))

    @property
    def strata(self) -> list[str]:
        return [column.name for column in self.columns if isinstance(column, Stratum)]

    @property
    def counts(self) -> list[str]:
        return [column.name for column in self.columns if isinstance(column, Count)]

    def counts_behind(self, column: Column) -> Sequence[str]:
        """Those that a column gives away."""
        if isinstance(column, Value):
            return self.counts if column.derived_from is None else column.derived_from
        return [column.name] if isinstance(column, Count) else []

    def column(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]


@dataclass(frozen=True, eq=False)
class Statement:
    """What a report's summary and fact sheets may say of a row. `text` has columns as placeholders, such as `{asr}`.

    `{asr_interval}` is that column's interval. With `figure`, that column is a key figure, and `text` its caption;
    `as_percent` shows a proportion so.
    The summary takes the rows of all sites together, or with `compares_sites` any that `where` leaves.
    """

    table: str
    text: str
    _: KW_ONLY
    where: pl.Expr | None = None
    figure: str | None = None
    as_percent: bool = False
    compares_sites: bool = False

    @property
    def columns(self) -> list[str]:
        return [self.figure] if self.figure else re.findall(r"\{(\w+?)(?:_interval)?\}", self.text)


@dataclass(frozen=True, eq=False)
class Result:
    """`estimates` lets a later analysis use these counts as its source.

    It has `region`, `sex`, `site`, `year`, `age_from`, `age_to` and `count`, with zeros written. A column `caution`
    goes on to the rows that rest on those counts.
    """

    tables: Sequence[Table]
    figures: Sequence[Figure] = ()
    notes: Sequence[str] = ()  # cautions about these data
    _: KW_ONLY
    scope: str = ""  # what was analysed, in a line
    method_note: str = ""  # how, with these options
    statements: Sequence[Statement] = ()
    estimates: pl.DataFrame | None = None
    estimate_notes: Sequence[str] = ()  # cautions that an analysis of them repeats

    def __post_init__(self) -> None:
        tables = {table.name: table for table in self.tables}
        if not tables or len(tables) < len(self.tables):
            raise ValueError("A result needs at least one table, and each its own name")
        for figure in self.figures:
            if figure.table not in tables or figure.value not in (c.name for c in tables[figure.table].columns):
                raise ValueError(f"The figure '{figure.title}' names a table or column that is not in the result")
        for statement in self.statements:
            table = tables.get(statement.table)
            if table is None or not set(statement.columns) <= {column.name for column in table.columns}:
                raise ValueError(f"The statement '{statement.text}' names a table or column that is not in the result")
