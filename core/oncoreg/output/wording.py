"""How one value is written for a reader."""

from collections.abc import Callable, Sequence
from typing import Any

from oncoreg.contract.columns import Column, Count, Value

MISSING, NOT_APPLICABLE = "…", "–"
SYMBOLS = {MISSING: "Not known: see the row's note", NOT_APPLICABLE: "Does not apply"}
Labels = Callable[[str, str], str]
"""What to call a value of a column: a site's name in place of its codes, say."""

_SEXES = {"male": "Males", "female": "Females", "both": "Both sexes", "other": "Other sex", "unknown": "Sex unknown"}


def number(value: float | None, decimals: int) -> str:
    if value is None:
        return MISSING
    text = f"{value:,.{decimals}f}"
    return text.replace("-", "−") if text.strip("-0.") else text.lstrip("-")


def amount(column: Column, value: float | None) -> str:
    """A small rate is never written as a zero."""
    decimals = column.decimals if isinstance(column, Value) else 0 if isinstance(value, int) else 1
    smallest = 10.0**-decimals
    if value is not None and isinstance(column, Value) and not column.is_signed:
        too_small = value < smallest if column.is_p_value else 0 < value < smallest / 2
        if too_small:
            return f"<{smallest:.{decimals}f}"
    return number(value, decimals)


def interval(column: Column, row: dict[str, Any]) -> str:
    if not isinstance(column, Value) or column.limits is None or row[column.limits[0]] is None:
        return ""
    lower, upper = (number(row[limit], column.decimals) for limit in column.limits)
    return f"{lower} to {upper}"


def level(column: Column, confidence: float | None) -> str:
    kind = "limits" if isinstance(column, Value) and column.is_prediction else "CI"
    return f"{100 * confidence:g}% {kind}" if confidence else "interval"


def name(column: str, value: object, labels: Labels) -> str:
    if value is None:
        return MISSING
    if column == "sex":
        return _SEXES.get(str(value), str(value))
    if column in ("year", "period", "age"):
        return str(value).replace("-", "–")
    return labels(column, str(value)) or "Whole area"


def title(columns: Sequence[str], values: Sequence[object], labels: Labels) -> str:
    """Names a stratum away from its table, where a covariate's 1 or 2 would say nothing."""
    speak_for_themselves = (
        "region",
        "sex",
        "site",
        "year",
        "period",
        "age",
        "model",
        "estimator",
        "distribution",
        "term",
        "simulator",
        "correction",
        "curve",
    )
    return ", ".join(
        ("" if column in speak_for_themselves else f"{column.replace('_', ' ').capitalize()} ")
        + name(column, value, labels)
        for column, value in zip(columns, values, strict=False)
    )


def cell(column: Column, row: dict[str, Any], labels: Labels) -> str:
    value = row[column.name]
    if value is None and not row.get("note"):  # what cannot be estimated has a note that says why
        return NOT_APPLICABLE
    return amount(column, value) if isinstance(column, Count | Value) else name(column.name, value, labels)
