"""All the findings of a store."""

from pathlib import Path

import polars as pl

from oncoreg.checking.cases import checks_of_store, findings_of_cases
from oncoreg.checking.counts import findings_of_counts
from oncoreg.checking.follow_up import findings_of_follow_up
from oncoreg.checking.population import findings_of_population
from oncoreg.messages import Message, message
from oncoreg.registry.store_view import StoreView
from oncoreg.store import DEFAULT_PATH, Store, reading
from oncoreg.vocabulary.rejections import REPEATED_ID, rejection_reason

_SCHEMA = {
    **dict.fromkeys(("code", "severity", "file"), pl.String),
    "line": pl.Int32,
    **dict.fromkeys(("id", "patient", "region", "year", "field", "value", "message"), pl.String),
}


def check(*, db: str | Path = DEFAULT_PATH) -> pl.DataFrame:
    """A row for each finding. It has the ids of cases, so that they can be corrected."""
    with reading(db) as store:
        view = StoreView(store, checks_of_store)
        parts = [
            pl.DataFrame(schema=_SCHEMA),
            _findings_of_rejected_rows(store),
            *findings_of_cases(store, view.vital_status),
            *findings_of_follow_up(store, view.vital_status),
            *findings_of_population(view.population(None)),
            *findings_of_counts(view, "cases"),
            *findings_of_counts(view, "deaths"),
        ]
    findings = pl.concat([part.cast({name: _SCHEMA[name] for name in part.columns}) for part in parts], how="diagonal")
    return findings.with_columns(pl.col("region").replace("", None)).sort("severity", maintain_order=True)


def messages_of_rejected_rows(db: str | Path) -> list[Message]:
    """A cell of `check` holds only their English. Any other finding's text has no placeholder, and is its own entry."""
    with reading(db) as store:
        return [
            _not_loaded(*fault) for fault in store.frame("standing_faults").select("field", "reason").unique().rows()
        ]


def _not_loaded(field: str | None, stored_reason: str) -> Message:
    fault = rejection_reason(stored_reason).statement
    return message("Not loaded: {field} is {fault}", field=field or message("the row"), fault=fault)


def _findings_of_rejected_rows(store: Store) -> pl.DataFrame:
    rows = store.frame("standing_faults")
    faults = rows.select("field", "reason").unique()
    faults = faults.with_columns(message=pl.Series([_not_loaded(*fault) for fault in faults.rows()], dtype=pl.String))
    code = pl.when(pl.col("reason") == REPEATED_ID).then(pl.lit("repeated-id")).otherwise(pl.lit("rejected-row"))
    rows = rows.join(faults, on=["field", "reason"], how="left", nulls_equal=True, maintain_order="left")
    return rows.with_columns(code=code, severity=pl.lit("error")).drop("reason")
