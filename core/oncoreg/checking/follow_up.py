"""Regions whose living and dead were not followed alike."""

from collections.abc import Iterator

import polars as pl

from oncoreg.checking.labelling import as_findings, one_column
from oncoreg.messages import message
from oncoreg.registry.stored.vital_status import TOO_FEW_DEATHS, VitalStatus
from oncoreg.store import Store


def findings_of_follow_up(store: Store, vital_status: VitalStatus) -> Iterator[pl.DataFrame]:
    unfollowed = store.frame("regions_with_unfollowed_living", cases=vital_status.cases)
    text = message("Most of the living have no date of exit. If follow-up is passive, load with --followed-to")
    yield as_findings(unfollowed, "living-not-followed", "error", "exit_date", text)

    undeclared = vital_status.ends.filter(~pl.col("region").is_in(list(vital_status.declared)))
    closed = undeclared.select("region", value=pl.coalesce("usual_day", "closes_on")).drop_nulls().sort("region")
    text = message("Deaths are known after the living were last seen, so follow-up closes then. See --followed-to")
    yield as_findings(closed, "deaths-after-the-living", "warning", "exit_date", text)

    untraced = one_column("region", vital_status.with_too_few_deaths)
    yield as_findings(untraced, "too-few-deaths", "warning", "exit_date", TOO_FEW_DEATHS)
