"""Rejects the rows that cannot be kept, although each of their values could be read."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from oncoreg.loading.kinds import CASES
from oncoreg.loading.layout.input_file import InputFile
from oncoreg.messages import Note
from oncoreg.store import Store
from oncoreg.vocabulary import rejections
from oncoreg.vocabulary.words import TOTAL_WORDS


class _Contradiction(NamedTuple):
    field: str  # that is blamed
    value: str  # the SQL of what to show
    test: str  # the SQL that is true of such a row
    cause: Note


_CONTRADICTIONS = (
    _Contradiction("year", "''", "year = 0", rejections.NO_YEAR_OR_DATE),
    _Contradiction(
        "year", "year", "year(diagnosis_date) NOT BETWEEN year AND year_to", rejections.YEAR_DIFFERS_FROM_DATE
    ),
    _Contradiction("birth_date", "birth_date", "age_from NOT BETWEEN 0 AND 129", rejections.IMPOSSIBLE_BIRTH),
)


def reject_contradictions(store: Store, file: InputFile) -> None:
    if file.kind is not CASES or "diagnosis_date" not in file.layout:
        return
    for rule in _CONTRADICTIONS:
        rows = {"table": file.destination, "file": file.id, "fault": rule.test}
        if store.value("reject_rows", **rows, field=rule.field, value=rule.value, reason=rule.cause):
            store.run("delete_faulty", **rows)


def excuse_totals(store: Store, file: InputFile) -> None:
    """A row that says Total may leave empty what it is the total of."""
    if store.value("file_has_faults", file=file.id):
        store.run(
            "excuse_totals",
            file=file.id,
            cells=", ".join(f"c{index}" for index in range(len(file.layout.headings))),
            words=sorted(TOTAL_WORDS - {"all"}),  # which is also acute lymphoblastic leukaemia
            empty=rejections.EMPTY,
            reason=rejections.A_TOTAL,
        )


def reject_repeated_ids(store: Store, files: Sequence[InputFile]) -> None:
    """A tumour's id may occur once in a region. Runs when what the load replaces is out of the way."""
    has_ids = any("id" in file.layout and file.is_records for file in files)
    if has_ids and store.value("may_repeat_ids"):
        store.run("reject_repeated_ids", load=files[0].load_id, reason=rejections.REPEATED_ID)
        store.run("delete_rejected", table="cases", load=files[0].load_id)


def set_aside(
    store: Store, rows: pl.DataFrame, which: pl.Expr, field: str, cause: Note, value: pl.Expr | None = None
) -> pl.DataFrame:
    """Moves some of the rows that are in memory to `rejected`, and returns the others."""
    is_rejected = rows.with_columns(is_rejected=which.fill_null(False))["is_rejected"]
    if not is_rejected.any():
        return rows
    rejected = rows.filter(is_rejected).select(
        "load_id",
        "file_id",
        "row_id",
        "line",
        field=pl.lit(field),
        value=pl.lit(None, pl.String) if value is None else value,
        reason=pl.lit(cause),
        is_fault=pl.lit(rejections.is_fault(cause)),
    )
    store.insert("rejected", rejected)
    return rows.filter(~is_rejected)
