"""Makes findings of the rows that a check has picked out."""

from typing import Literal

import polars as pl

from oncoreg.messages import Message

Severity = Literal["error", "warning"]


def as_findings(rows: pl.DataFrame, code: str, severity: Severity, field: str, text: Message) -> pl.DataFrame:
    """A cell holds plain English. `text` has no placeholder, so that a page finds its translation by that English."""
    return rows.with_columns(
        code=pl.lit(code), severity=pl.lit(severity), field=pl.lit(field), message=pl.lit(str(text))
    )


def one_column(name: str, values: list[str]) -> pl.DataFrame:
    return pl.DataFrame({name: values}, schema={name: pl.String})
