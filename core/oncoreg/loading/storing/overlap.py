"""What happens when a load covers what an earlier one does: it is refused, appended or replaces."""

from typing import Literal

import polars as pl

from oncoreg.errors import OncoregError, mistake
from oncoreg.loading.layout.input_file import InputFile
from oncoreg.messages import Message, Note, detail, joined, listed, message, plural
from oncoreg.store import Store
from oncoreg.vocabulary.icd import takes_in
from oncoreg.vocabulary.spans import Years, each_year, runs

Mode = Literal["new", "append", "replace"]


def enter_coverage(
    store: Store, file: InputFile, coverage: pl.DataFrame, mode: Mode, *, sites_are_as_written: bool
) -> list[Note]:
    """For the files of the same kind as this one. Returns a note on what they replaced, if anything."""
    notes = []
    if earlier_sites := set(store.column("covered_sites", kind=file.kind.name, name=file.name)):
        if file.kind.counts_events:
            earlier_sites.update(store.column("live_sites", table=file.kind.table))
        pairs = _site_pairs(set(coverage["site"]), earlier_sites, sites_are_as_written=sites_are_as_written)
        with store.seeing(new_coverage=coverage, site_pairs=pairs):
            notes = _settle_overlap(store, file, coverage, mode)
    store.insert(
        "coverage", coverage.with_columns(load_id=file.load_id, kind=pl.lit(file.kind.name), name=pl.lit(file.name))
    )
    return notes


def _site_pairs(new_sites: set[str | None], old_sites: set[str | None], *, sites_are_as_written: bool) -> pl.DataFrame:
    """Each new site with each old one that it meets, and whether it takes that one in whole. None is every site."""

    def holds(outer: str | None, inner: str | None) -> bool:
        return outer in (None, inner) if sites_are_as_written else takes_in(outer, inner)

    pairs = [
        (new, old, holds(new, old)) for new in new_sites for old in old_sites if holds(new, old) or holds(old, new)
    ]
    return pl.DataFrame(pairs, schema={"new": pl.String, "old": pl.String, "whole": pl.Boolean}, orient="row")


def _settle_overlap(store: Store, file: InputFile, coverage: pl.DataFrame, mode: Mode) -> list[Note]:
    overlap = store.frame("overlapping_coverage", kind=file.kind.name, name=file.name)
    if overlap.is_empty():
        return []
    if mode != "replace":
        can_append = _can_append(store, file, overlap)
        if mode == "new" or not can_append:
            raise _refusal(file, overlap, can_append=can_append)
    store.insert("builds_on", overlap.select(earlier_id="load_id").unique().with_columns(load_id=file.load_id))
    return [_replace(store, file, overlap, coverage)] if mode == "replace" else []


def _can_append(store: Store, file: InputFile, overlap: pl.DataFrame) -> bool:
    """More events can always be added. More people can only if they are of another sex or group."""
    kind = file.kind
    if kind.counts_events or (kind.has_strata and not overlap["same_sex"].any()):
        return True
    return kind.has_groups and bool(
        store.value("adds_only_new_groups", table=kind.table, name=file.name, load=file.load_id)
    )


def _refusal(file: InputFile, overlap: pl.DataFrame, *, can_append: bool) -> OncoregError:
    sentences = [
        message(
            "{place} overlaps load {loads}, which already has {data}.",
            place=file.place,
            loads=_loads(overlap),
            data=_data(file, overlap),
        )
    ]
    if can_append:
        sentences.append(message("Use --replace to put this in its place, or --append to add to it."))
    else:
        sentences.append(message("Use --replace to put this in its place, or --name NAME to keep both."))
        if file.kind.has_groups and file.layout.others:
            sentences.append(
                message(
                    "If the files are of different groups, load both with --covariates COLUMN, the second with "
                    "--append."
                )
            )
    return mistake("overlap", joined(sentences))


def _loads(overlap: pl.DataFrame) -> Message:
    return listed(sorted(set(overlap["load_id"])))


def _data(file: InputFile, overlap: pl.DataFrame) -> Message:
    if not file.kind.has_strata:
        return message("the {kind} '{name}'", kind=file.kind.noun, name=file.name)
    years = runs(each_year(overlap)["year"])
    if regions := sorted(set(overlap["region"]) - {""}):
        years = message("{years} in {regions}", years=years, regions=listed(regions))
    return message("{kind} for {years}", kind=file.kind.noun, years=years)


def _replace(store: Store, file: InputFile, overlap: pl.DataFrame, coverage: pl.DataFrame) -> Note:
    kind = file.kind
    values = {"kind": kind.name, "name": file.name, "load": file.load_id}
    if kind.has_strata:
        _refuse_to_split_periods(file, overlap, coverage)
    if kind.counts_events:
        rows = store.value("replace_rows", table=kind.table, which="true", site="old.site", **values)
    elif kind.has_strata:
        rows = store.value("replace_rows", table=kind.table, which="name = $name", site="NULL::VARCHAR", **values)
    else:
        rows = store.value("replace_named", table=kind.table, **values)
    store.run("replace_rows", table="coverage", which="kind = $kind AND name = $name", site="old.site", **values)
    text = plural(
        "Replaced {n:,} row of load {loads}. 'oncoreg undo' brings them back.",
        "Replaced {n:,} rows of load {loads}. 'oncoreg undo' brings them back.",
        n=rows,
        loads=_loads(overlap),
    )
    return detail("rows-replaced", text)


def _refuse_to_split_periods(file: InputFile, overlap: pl.DataFrame, coverage: pl.DataFrame) -> None:
    covered_years = each_year(coverage.select("region", "year", "year_to").unique())
    left_over = each_year(overlap).join(covered_years, on=["region", "year"], how="anti")
    if left_over.height:
        first = left_over.row(0, named=True)
        raise mistake(
            "period-split",
            "{place} covers only part of the period {period} of load {load}, which cannot be split. Cover all of it, "
            "or undo that load.",
            place=file.place,
            period=Years(first["period_from"], first["period_to"]),
            load=first["load_id"],
        )
