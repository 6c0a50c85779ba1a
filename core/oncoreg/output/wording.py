"""How one value is written for a reader."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from oncoreg.contract.columns import Column, Count, Value
from oncoreg.disclosure.rules import HIDDEN
from oncoreg.translation.language import Language

MISSING, NOT_APPLICABLE, HIDDEN_SIGN, UNRELIABLE_SIGN = "…", "–", "×", "*"
SYMBOLS = {
    HIDDEN_SIGN: "Hidden: a small count, or a figure that would give one away",
    UNRELIABLE_SIGN: "Unreliable: it rests on few events",
    MISSING: "Not known, or does not apply: see the row's note",
    NOT_APPLICABLE: "Does not apply",
}
_SEXES = {"male": "Males", "female": "Females", "both": "Both sexes", "other": "Other sex", "unknown": "Sex unknown"}
_SPEAK_FOR_THEMSELVES = {"region", "sex", "site", "year", "period", "age", "model", "estimator", "distribution"}
_SPEAK_FOR_THEMSELVES |= {"term", "simulator", "correction", "curve"}


@dataclass(frozen=True)
class Wording:
    """`labels` are what to call the values of columns: a site's name in place of its codes, say."""

    labels: Mapping[tuple[str, str], str] = field(default_factory=dict)
    language: Language = field(default_factory=Language)

    def number(self, value: float | None, decimals: int) -> str:
        if value is None:
            return MISSING
        text = f"{value:,.{decimals}f}"
        return self.language.digits(text.replace("-", "−") if text.strip("-0.") else text.lstrip("-"))

    def amount(self, column: Column, value: float | None) -> str:
        """A small rate is never written as a zero."""
        decimals = 0 if isinstance(column, Count) and isinstance(value, int) else getattr(column, "decimals", 0)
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

    def level(self, column: Column, confidence: float | None) -> str:
        if not confidence:
            return self.language.say("Interval")
        text = "{level}% limits" if isinstance(column, Value) and column.is_prediction else "{level}% CI"
        return self.language.say(text, level=self.language.digits(f"{100 * confidence:g}"))

    def heading(self, column: Column) -> str:
        return self.language(column.heading)

    def unit(self, column: Column) -> str:
        return self.language(column.unit) if isinstance(column, Value) else ""

    def label(self, column: str, value: str) -> str:
        text = self.labels.get((column, value), value)
        return self.language.word(text) if column in ("site", "region") else self.language(text)

    def name(self, column: str, value: object) -> str:
        if value is None:
            return MISSING
        if isinstance(value, bool):
            return self.language.say("Yes" if value else "No")
        if isinstance(value, float):
            return self.language.digits(f"{round(value, 4):g}")
        if column == "sex":
            return self.language.word(_SEXES.get(str(value), str(value)))
        if column in ("year", "period", "age"):
            return self.language.word(str(value).replace("-", "–"))
        return self.label(column, str(value)) or self.language.say("Whole area")

    def title(self, columns: Sequence[str], values: Sequence[object]) -> str:
        """Names a stratum away from its table, where a covariate's 1 or 2 would say nothing."""
        return ", ".join(
            ("" if column in _SPEAK_FOR_THEMSELVES else f"{self.heading(Column(column))} ") + self.name(column, value)
            for column, value in zip(columns, values, strict=False)
        )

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
