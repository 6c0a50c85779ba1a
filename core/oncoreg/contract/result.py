"""What a method returns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import polars as pl

from oncoreg.contract.columns import Column, Count, Stratum, Value
from oncoreg.contract.figures import Figure
from oncoreg.errors import mistake
from oncoreg.messages import Note, as_note, decode_notes, listed
from oncoreg.messages.row_cells import DATA_NOTES, ROW_NOTES, as_english, english_of


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` is cut down to the described `columns`, in their order, and a last column `note` if it has any notes.

    A method puts a row's notes in the column `row_notes`, and the table writes their English into `note`. Without that
    column, `note` is taken as it is.
    """

    name: str
    title: str
    rows: pl.DataFrame
    columns: Sequence[Column]
    _: KW_ONLY
    totals: Mapping[str, Sequence[str]] = field(default_factory=dict)  # values of a stratum that hold others
    confidence: float | None = None  # of the limits
    across: str | None = None  # a stratum that a page spreads over the columns, showing the first value
    shown: bool = True  # if not, a page has it only when asked
    known_notes: Mapping[str, Sequence[Note]] = field(default_factory=dict, repr=False)  # behind each text of `note`

    def __post_init__(self) -> None:
        names = [name for column in self.columns for name in column.names]
        self._check_columns(names)
        rows, known_notes = _with_text_of_notes(self.rows)
        if "note" in rows.columns and "note" not in names:
            names.append("note")
        rows = rows.select(names).fill_nan(None)
        whole_counts = [name for name in self.counts if (rows[name] % 1 == 0).all()]
        object.__setattr__(self, "rows", rows.cast(dict.fromkeys(whole_counts, pl.Int64)))
        object.__setattr__(self, "known_notes", {**self.known_notes, **known_notes})

    def _check_columns(self, names: list[str]) -> None:
        if twice := {name for name in names if names.count(name) > 1}:
            raise mistake(
                "column-twice",
                "The table '{table}' would have two columns named {names}. Rename one.",
                table=self.name,
                names=listed(sorted(twice)),
            )
        sources = {name for column in self.columns for name in self.counts_behind(column)}
        if missing := (set(names) - set(self.rows.columns)) | (sources - set(self.counts)):
            raise ValueError(f"The table '{self.name}' has no column {listed(sorted(missing))}")

    def notes_behind(self, text: str | None) -> Sequence[Note]:
        """The notes of a row whose `note` is this text."""
        return self.known_notes.get(text) or [as_note(text)] if text else []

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


def _with_text_of_notes(rows: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, list[Note]]]:
    """The registry's own notes are looked up too, for the rows whose `note` a method has left as it was."""
    cells = {cell for name in (DATA_NOTES, ROW_NOTES) if name in rows.columns for cell in rows[name].unique()}
    known_notes = {english_of(cell): decode_notes(cell) for cell in sorted(filter(None, cells))}
    if ROW_NOTES in rows.columns:
        rows = rows.with_columns(note=as_english(rows[ROW_NOTES]))
    return rows, known_notes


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

    It has `region`, `sex`, `site`, `year`, `age_from`, `age_to` and `count`, with zeros written. The notes of a column
    `row_notes` go on to the rows that rest on those counts.
    """

    tables: Sequence[Table]
    figures: Sequence[Figure] = ()
    notes: Sequence[str] = ()  # about these data: each a `Note`, or plain text
    _: KW_ONLY
    scope: str = ""  # what was analysed: a `Scope`, or a line of text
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
