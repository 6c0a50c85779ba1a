"""How one value, heading or note is written for a reader."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from oncoreg.contract.columns import Column, Count, Value
from oncoreg.contract.result import Table
from oncoreg.disclosure.rules import HIDDEN
from oncoreg.messages import Note, joined, message
from oncoreg.messages.notes import PLAIN_TEXT
from oncoreg.translation.language import Language
from oncoreg.translation.plain_text import without_advice
from oncoreg.vocabulary.scope import dashed

MISSING, NOT_APPLICABLE, HIDDEN_SIGN, UNRELIABLE_SIGN = "…", "–", "×", "*"
SYMBOLS = {
    HIDDEN_SIGN: message("Hidden: a small count, or a figure that would give one away"),
    UNRELIABLE_SIGN: message("Unreliable: it rests on few events"),
    MISSING: message("Not known, or does not apply: see the row's note"),
    NOT_APPLICABLE: message("Does not apply"),
}
_SEXES = {
    "male": message("Males"),
    "female": message("Females"),
    "both": message("Both sexes"),
    "other": message("Other sex"),
    "unknown": message("Sex unknown"),
}
# Strata whose values need no heading beside them: Lung is plain, whereas 2 must be Stage 2.
_SELF_EXPLANATORY = {
    *("region", "sex", "site", "year", "period", "age"),
    *("model", "estimator", "distribution", "term", "simulator", "correction", "curve"),
}


@dataclass(frozen=True)
class Wording:
    """`labels` are what to call the values of columns: a site's name in place of its codes, say."""

    labels: Mapping[tuple[str, str], str] = field(default_factory=dict)
    language: Language = field(default_factory=Language)
    is_public: bool = False  # notes then lose their advice
    columns: Mapping[str, Column] = field(default_factory=dict)  # of the table in hand, by name

    def for_table(self, table: Table) -> "Wording":
        return replace(self, columns={column.name: column for column in table.columns})

    def number(self, value: float | None, decimals: int) -> str:
        if value is None:
            return MISSING
        text = f"{value:,.{decimals}f}"
        rounds_to_zero = not text.strip("-0.")
        return self.language.digits(text.lstrip("-") if rounds_to_zero else text.replace("-", "−"))

    def amount(self, column: Column, value: float | None) -> str:
        """A small rate is never written as a zero."""
        decimals = 0 if isinstance(column, Count) and isinstance(value, int) else decimals_of(column)
        smallest = 10.0**-decimals
        if value is not None and isinstance(column, Value) and not column.is_signed:
            too_small = value < smallest if column.is_p_value else 0 < value < smallest / 2
            if too_small:
                return f"<{self.number(smallest, decimals)}"
        return self.number(value, decimals)

    def interval(self, column: Column, row: Mapping[str, Any]) -> str:
        if not isinstance(column, Value) or column.limits is None or row[column.limits[0]] is None:
            return ""
        lower, upper = (self.number(row[limit], column.decimals) for limit in column.limits)
        return self.language.say("{lower} to {upper}", lower=lower, upper=upper)

    def interval_heading(self, column: Column, confidence: float | None) -> str:
        if not confidence:
            return self.language.say("Interval")
        if isinstance(column, Value) and column.is_prediction:
            return self.language.say("{level}% limits", level=self.language.digits(f"{100 * confidence:g}"))
        return self.language.say("{level}% CI", level=self.language.digits(f"{100 * confidence:g}"))

    def heading(self, column: Column) -> str:
        return self.language(column.label) if column.label else self.language.plain(column.heading)

    def unit(self, column: Column) -> str:
        return self.language(column.unit) if isinstance(column, Value) else ""

    def label(self, column: str, value: str) -> str:
        text = self.labels.get((column, value), value)
        return self.language.word(text) if column in ("site", "region") else self.language.plain(text)

    def name(self, column: str, value: object) -> str:
        """Of a value that is no amount."""
        if value is None:
            return MISSING
        if isinstance(value, bool):
            return self.language.say("Yes") if value else self.language.say("No")
        if isinstance(value, float):
            return self.language.digits(f"{round(value, 4):g}")
        if column == "sex":
            return self.language.word(_SEXES.get(str(value), str(value)))
        if column in ("year", "period", "age"):
            return self.language.word(dashed(value))
        return self.label(column, str(value)) or self.language.say("Whole area")

    def title(self, columns: Sequence[str], values: Sequence[object]) -> str:
        """Names a stratum away from its table."""
        names = []
        for column, value in zip(columns, values, strict=False):
            name = self.name(column, value)
            if column not in _SELF_EXPLANATORY:
                name = f"{self.heading(self.columns.get(column, Column(column)))} {name}"
            names.append(name)
        return ", ".join(names)

    def row_title(self, columns: Sequence[str], row: Mapping[str, Any]) -> str:
        return self.title(columns, [row[column] for column in columns])

    def level_heading(self, column: Column, value: object) -> str:
        """Over a table's column. A stratum with a label of its own is named by the table's title."""
        return self.name(column.name, value) if column.label else self.title([column.name], [value])

    def cell(self, column: Column, row: Mapping[str, Any]) -> str:
        value = row[column.name]
        if column.name in row[HIDDEN]:
            return HIDDEN_SIGN
        if value is None and not row["note"]:  # what cannot be estimated has a note that says why
            return NOT_APPLICABLE
        return self.amount(column, value) if isinstance(column, Count | Value) else self.name(column.name, value)

    def result_note(self, note: Note) -> str:
        if self.is_public and note.code == PLAIN_TEXT:
            return self.language(without_advice(note))
        return self.row_notes([note])

    def row_notes(self, notes: Iterable[Note]) -> str:
        """Those of one row, without a final stop."""
        return self.language(joined((note.statement if self.is_public else note for note in notes), ". "))


def decimals_of(column: Column) -> int:
    return column.decimals if isinstance(column, Count | Value) else 0
