"""What happens when a load covers what an earlier one does: it is refused, appended or replaces."""

from typing import Literal

import polars as pl

from oncoreg.errors import OncoregError, plural
from oncoreg.loading.layout.file_table import Part
from oncoreg.messages import listed
from oncoreg.store import Store
from oncoreg.vocabulary.icd import takes_in
from oncoreg.vocabulary.spans import Years, each_year, runs

Mode = Literal["new", "append", "replace"]


def settle(store: Store, part: Part, coverage: pl.DataFrame, mode: Mode, as_written: bool) -> list[str]:
    """Enters the load's coverage, and returns notes on what it replaced."""
    kind = part.kind
    arguments = {"table": kind.table, "kind": kind.name, "name": part.name, "load": part.load_id}
    notes = []
    earlier = store.frame("live_coverage", **arguments)
    pairs = _site_pairs(store, part, coverage, earlier, as_written)
    with store.seeing(new_coverage=coverage, site_pairs=pairs):
        met = store.frame("overlapping_coverage", **arguments)
        if met.height:
            is_of_new_groups = (
                kind.has_groups and not kind.counts_events and store.value("adds_only_new_groups", **arguments)
            )
            _refuse_unless_told(part, met, mode, is_of_new_groups)
            store.insert("builds_on", met.select(earlier_id="load_id").unique().with_columns(load_id=part.load_id))
        if met.height and mode == "replace":
            if not kind.has_strata:
                count = store.value("replace_named", **arguments)
            else:
                _refuse_to_split_periods(part, met, coverage)
                which = "name = $name" if not kind.counts_events else "true"
                site = "old.site" if kind.counts_events else "NULL::VARCHAR"
                count = store.value("replace_rows", **arguments, which=which, site=site)
            which = "kind = $kind AND name = $name"
            store.run("replace_rows", **arguments | {"table": "coverage"}, which=which, site="old.site")
            loads = listed(sorted(set(met["load_id"])))
            notes.append(f"Replaced {plural(count, 'row')} of load {loads}. 'oncoreg undo' brings them back.")
    store.insert(
        "coverage", coverage.with_columns(load_id=part.load_id, kind=pl.lit(kind.name), name=pl.lit(part.name))
    )
    return notes


def _site_pairs(
    store: Store, part: Part, coverage: pl.DataFrame, earlier: pl.DataFrame, as_written: bool
) -> pl.DataFrame:
    """Each covered site with each earlier site that it meets, and whether it takes that one in whole."""
    old_sites = set(earlier["site"])
    if part.kind.counts_events and old_sites:
        old_sites |= set(store.column("live_sites", table=part.kind.table))

    def holds(outer: str | None, inner: str | None) -> bool:
        return outer in (None, inner) if as_written else takes_in(outer, inner)

    pairs = [
        (new, old, holds(new, old))
        for new in set(coverage["site"])
        for old in old_sites
        if holds(new, old) or holds(old, new)
    ]
    return pl.DataFrame(pairs, schema={"new": pl.String, "old": pl.String, "whole": pl.Boolean}, orient="row")


def _refuse_unless_told(part: Part, met: pl.DataFrame, mode: Mode, is_of_new_groups: bool) -> None:
    can_append = part.kind.counts_events or is_of_new_groups or (part.kind.has_strata and not met["same_sex"].any())
    if mode == "replace" or (mode == "append" and can_append):
        return
    what = f"the {part.kind.name} '{part.name}'"
    if part.kind.has_strata:
        regions = sorted(set(met["region"]) - {""})
        what = f"{part.kind.name} for {runs(each_year(met)['year'])}{f' in {listed(regions)}' if regions else ''}"
    other = "--append to add to it" if can_append else "--name NAME to keep both"
    if part.kind.has_groups and part.layout.others and not can_append:
        other += ". If the files are of different groups, load both with --covariates COLUMN, the second with --append"
    raise OncoregError(
        f"{part.place} overlaps load {listed(sorted(set(met['load_id'])))}, which already has {what}. "
        f"Use --replace to put this in its place, or {other}."
    )


def _refuse_to_split_periods(part: Part, met: pl.DataFrame, coverage: pl.DataFrame) -> None:
    covered = each_year(coverage.select("region", "year", "year_to").unique())
    for row in each_year(met).join(covered, on=["region", "year"], how="anti").head(1).to_dicts():
        raise OncoregError(
            f"{part.place} covers only part of the period {Years(row['period_from'], row['period_to'])} of "
            f"load {row['load_id']}, which cannot be split. Cover all of it, or undo that load."
        )
