"""Brings the parsed files of one kind into line with each other and with the store."""

from collections.abc import Sequence

import polars as pl

from oncoreg.errors import OncoregError, mistake
from oncoreg.loading.kinds import CASES, MAP, Kind
from oncoreg.loading.layout.input_file import InputFile
from oncoreg.loading.storing import follow_up, regions, sites
from oncoreg.loading.storing.coverage import coverage_of
from oncoreg.loading.storing.overlap import Mode, enter_coverage
from oncoreg.loading.storing.rejected_rows import reject_repeated_ids, set_aside
from oncoreg.loading.storing.tabulated.completion import complete
from oncoreg.messages import Message, Note, detail, joined, message
from oncoreg.store import Store
from oncoreg.vocabulary import rejections


def store_kind(store: Store, files: Sequence[InputFile], mode: Mode, notes: list[Note]) -> None:
    """Adds to the `notes` as it goes, so that a dry run has them even if it is refused."""
    file, kind = files[0], files[0].kind
    if kind.only_updates:
        notes.append(follow_up.update_cases(store, file.load_id))
        return
    if not all(file.is_records for file in files):
        skips_stored_rows = file.is_beside_counts and mode != "replace"
        _store_tabulated(store, files, notes, skips_stored_rows=skips_stored_rows)
        if skips_stored_rows:
            mode = "new"  # --append is about the counts
    if not store.value("load_has_rows", table=kind.table, load=file.load_id):
        return

    naming = regions.name_the_one_region(store, file)
    had_sites_as_written = sites.are_stored_as_written(store, kind)
    try:
        coverage = coverage_of(store, files, notes)
        replacing = enter_coverage(store, file, coverage, mode, sites_are_as_written=had_sites_as_written)
    except OncoregError as refusal:
        raise mistake(refusal.code, joined([refusal.message, *_advice_on_overlap(file, naming)])) from None
    notes += [*naming, *replacing]

    if mode == "replace" and kind is CASES:
        notes += follow_up.notes_on_replaced_news(store, file.load_id)
    reject_repeated_ids(store, files)
    if had_sites_as_written:
        sites.refuse_mixed_sites(store, file)
    if kind is MAP:
        regions.refuse_circular_regions(store, file)


def _store_tabulated(store: Store, files: Sequence[InputFile], notes: list[Note], *, skips_stored_rows: bool) -> None:
    file, kind = files[0], files[0].kind
    rows = store.frame("incoming", table=kind.table, levels=_levels(kind))
    if rows.is_empty():
        return
    rows = complete(store, rows, files, notes).drop("levels")
    if skips_stored_rows:
        rows = _population_not_yet_stored(store, rows, file.name)
    store.insert(kind.table, rows)
    if kind.counts_events and sites.must_stay_as_written(rows):
        store.run("mark_sites_as_written", load=file.load_id, kind=kind.name)
        notes.append(detail("sites-as-written", "Sites are kept as written, since they are not all single codes."))


def _levels(kind: Kind) -> str:
    """The SQL of a row's values in the columns that divide a stratum, any of which may say Total."""
    if kind is CASES:
        return "list_concat([stage, basis], map_values(covariates))"
    return "map_values(covariates)" if kind.has_groups else "NULL::VARCHAR[]"


def _population_not_yet_stored(store: Store, population: pl.DataFrame, name: str) -> pl.DataFrame:
    """Files of cases and of deaths each bring the same population, which is then no overlap."""
    stored = store.frame("live_population", name=name).unique()
    keys = stored.columns
    if not population["covariates"].count():
        keys.remove("covariates")
    if (population["region"] == "").all():
        if stored["region"].n_unique() > 1:
            return population
        keys.remove("region")
    marked = population.join(
        stored.select(*keys, is_stored=True), on=keys, how="left", nulls_equal=True, maintain_order="left"
    )
    is_known = pl.col("is_stored").is_not_null() | pl.col("age_from").is_null()
    has_all_ages_known = is_known.all().over("region", "sex", "year")
    return set_aside(store, marked, has_all_ages_known, "population", rejections.ALREADY_STORED).drop("is_stored")


def _advice_on_overlap(file: InputFile, naming: list[Note]) -> list[Message]:
    advice: list[Message] = [*naming]
    if naming:
        advice.append(message("If they are another area, load each with --set region=NAME."))
    if file.is_beside_counts:
        advice.append(message("The populations differ: --ignore COLUMN leaves this one out."))
    return advice
