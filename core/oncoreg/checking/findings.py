"""All the findings of a store: about its cases, its rejected rows, and the gaps and jumps in its series."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from oncoreg.checking.cases import REPEATED_ID, Checks
from oncoreg.checking.series import labelled, of_series
from oncoreg.registry.stored.vital_status import TOO_FEW_DEATHS, VitalStatus
from oncoreg.store import DEFAULT_PATH, Store, reading

_SCHEMA = dict.fromkeys(("code", "severity", "file"), pl.String) | {"line": pl.Int32}
_SCHEMA |= dict.fromkeys(("id", "patient", "region", "year", "field", "value", "message"), pl.String)


def check(*, db: str | Path = DEFAULT_PATH) -> pl.DataFrame:
    """A row for each finding. It has the ids of cases, so that they can be corrected."""
    with reading(db) as store:
        vital_status = VitalStatus(store)
        found = [
            pl.DataFrame(schema=_SCHEMA),
            *_of_rejected_rows(store),
            *_of_cases(store, vital_status),
            *_of_follow_up(store, vital_status),
            *of_series(store),
        ]
    findings = pl.concat([frame.cast({c: _SCHEMA[c] for c in frame.columns}) for frame in found], how="diagonal")
    return findings.with_columns(pl.col("region").replace("", None)).sort("severity", maintain_order=True)


def _of_rejected_rows(store: Store) -> Iterator[pl.DataFrame]:
    reason = pl.col("reason")
    yield (
        store.frame("standing_faults")
        .with_columns(
            code=pl.when(reason == REPEATED_ID).then(pl.lit("repeated-id")).otherwise(pl.lit("rejected-row")),
            severity=pl.lit("error"),
            message=pl.format(
                "Not loaded: {} is {}", pl.col("field").fill_null("the row"), reason.str.split(". ").list.first()
            ),
        )
        .drop("reason")
    )


def _of_follow_up(store: Store, vital_status: VitalStatus) -> Iterator[pl.DataFrame]:
    unfollowed = store.frame("regions_with_unfollowed_living", cases=vital_status.cases)
    message = "Most of the living have no date of exit. If follow-up is passive, load with --followed-to"
    yield labelled(unfollowed, "living-not-followed", "error", "exit_date", message)
    ends = vital_status.ends.filter(~pl.col("region").is_in(list(vital_status.declared)))
    closed = ends.select("region", value=pl.coalesce("usual_day", "closes_on")).drop_nulls().sort("region")
    message = "Deaths are known after the living were last seen, so follow-up closes then. See --followed-to"
    yield labelled(closed, "deaths-after-the-living", "warning", "exit_date", message)
    doubtful = pl.DataFrame({"region": vital_status.with_too_few_deaths}, {"region": pl.String})
    yield labelled(doubtful, "too-few-deaths", "warning", "exit_date", TOO_FEW_DEATHS)


def _of_cases(store: Store, vital_status: VitalStatus) -> Iterator[pl.DataFrame]:
    checks = Checks(store, vital_status=vital_status)
    for rule in checks.rules:
        rows = store.frame("findings", rule=checks.test(rule.code), value=rule.value, **checks.values)
        yield labelled(rows, rule.code, rule.severity, rule.field, rule.message)
