"""Brings the parsed files of one kind into line with each other and with the store."""

from collections.abc import Sequence

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.loading.layout.file_table import Part
from oncoreg.loading.storing import consistency, follow_up, rejects
from oncoreg.loading.storing.coverage import coverage_of
from oncoreg.loading.storing.overlap import Mode, settle
from oncoreg.loading.storing.tabulated import completion as tables
from oncoreg.loading.storing.tabulated import totals
from oncoreg.messages import listed
from oncoreg.store import Store


def enter(store: Store, parts: Sequence[Part], mode: Mode, notes: list[str]) -> None:
    part, kind = parts[0], parts[0].kind
    if kind.only_updates:
        notes += follow_up.update(store, parts)
        return
    levels = "map_values(covariates)" if kind.has_groups else "NULL::VARCHAR[]"
    levels = "list_concat([stage, basis], map_values(covariates))" if kind.name == "cases" else levels
    rows = store.frame("incoming", table=kind.table, levels=levels)
    if rows.height:
        rows = tables.complete(store, rows, parts, notes).drop("levels")
        if part.is_beside and mode != "replace":
            rows, mode = _not_yet_stored(store, rows, part), "new"
        store.insert(kind.table, rows)
        if kind.counts_events and consistency.has_sites_as_written(rows):
            store.run("mark_sites_as_written", load=part.load_id, kind=kind.name)
            notes.append("Sites are kept as written, since they are not all single codes.")
    if not store.value("load_has_rows", table=kind.table, load=part.load_id):
        return
    naming = consistency.name_the_region(store, part)
    as_written = kind.counts_events and store.value("has_sites_as_written", table=kind.table, kind=kind.name)
    try:
        notes += [*naming, *settle(store, part, coverage_of(store, parts, notes), mode, as_written)]
    except OncoregError as refusal:
        advice = [*naming, "If they are another area, load each with --set region=NAME."] if naming else []
        if part.is_beside:
            advice.append("The populations differ: --ignore COLUMN leaves this one out.")
        raise OncoregError(" ".join([str(refusal), *advice])) from None
    if (
        mode == "replace"
        and kind.name == "cases"
        and (lost := store.column("follow_up_replaced_by", load=part.load_id))
    ):
        notes.append(f"The replaced cases had follow-up from {listed(lost)}. If the new ones lack it, load that again.")
    rejects.reject_repeated_ids(store, parts)
    consistency.refuse_mixed_sites(store, parts)
    if kind.name == "map":
        consistency.refuse_circular_regions(store, part)


def _not_yet_stored(store: Store, population: pl.DataFrame, part: Part) -> pl.DataFrame:
    """Files of cases and of deaths each bring the same population, which is then no overlap."""
    stored = store.frame("live_population", name=part.name).unique()
    stored = stored if population["covariates"].count() else stored.drop("covariates")
    keys = [name for name in stored.columns if name != "region" or (population["region"] != "").any()]
    if "region" not in keys and stored["region"].n_unique() > 1:
        return population
    marked = population.join(
        stored.select(*keys, stored=True), on=keys, how="left", nulls_equal=True, maintain_order="left"
    )
    known = (pl.col("stored").is_not_null() | pl.col("age_from").is_null()).all().over("region", "sex", "year")
    return totals.set_aside(store, marked, known, "population", "in the store already").drop("stored")
