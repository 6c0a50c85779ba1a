"""The steps of a load once all its files are parsed, and whether it may go on."""

from collections.abc import Sequence

from oncoreg.checking.cases import notes_on_patient_ids, summary_of_load
from oncoreg.errors import OncoregError, mistake
from oncoreg.loading.kinds import CASES
from oncoreg.loading.layout.input_file import InputFile
from oncoreg.loading.storing import passive_follow_up, regions
from oncoreg.loading.storing.each_kind import store_kind
from oncoreg.loading.storing.overlap import Mode
from oncoreg.loading.storing.rejection_notes import notes_on_faults, notes_on_rows_set_aside
from oncoreg.messages import Message, Note, detail, joined, listed, message
from oncoreg.store import Store


def complete_load(
    store: Store, files: Sequence[InputFile], mode: Mode, *, accept_rejected: bool, dry_run: bool
) -> tuple[list[Note], list[Message]]:
    """Returns its notes, and the refusals that would stop a dry run if it were real. A real load raises those."""
    kind, load_id = files[0].kind, files[0].load_id
    notes = [note for file in files for note in file.notes]
    # Faulty values come first, since the gaps that their rows leave would be refused in a less helpful way.
    if not accept_rejected and not dry_run and _has_rejected_rows(store, load_id):
        _stop_at(notes_on_faults(store, files), accept_rejected=False)

    refusals = _store_each_kind(store, files, mode, notes, dry_run=dry_run)
    has_rejected_rows = _has_rejected_rows(store, load_id)
    faults = notes_on_faults(store, files) if has_rejected_rows else []
    if faults and not (accept_rejected and store.value("count_kept_rows", load=load_id, kind=kind.name)):
        if not dry_run:
            _stop_at(faults, accept_rejected=accept_rejected)
        refusals = [*faults, *refusals]
    if not refusals:
        _check_no_row_is_lost(store, load_id)

    if has_rejected_rows:
        notes += notes_on_rows_set_aside(store, files)
    if kind.has_strata:
        notes += regions.notes_on_unmatched_regions(store)
    if kind.table == CASES.table and not refusals:
        notes += passive_follow_up.declare(store, files[0], mode)
    if accept_rejected and faults:
        where_listed = detail(
            "where-rejected-rows-are", "'oncoreg loads --rejected {load}' lists the rejected rows.", load=load_id
        )
        notes += faults if dry_run else [where_listed]
    if kind is CASES and any(file.is_records for file in files):
        notes += summary_of_load(store, load_id)
        if any("patient" in file.layout for file in files):
            notes += notes_on_patient_ids(store)
    return notes, refusals


def _has_rejected_rows(store: Store, load_id: int) -> bool:
    return bool(store.value("load_has_rows", table="rejected", load=load_id))


def _stop_at(faults: list[Note], *, accept_rejected: bool) -> None:
    """If there are any. Where rejected rows are accepted, they stop a load only by leaving no others."""
    if not faults:
        return
    if accept_rejected:
        outcome = message("Nothing was loaded. No row is left.")
    else:
        outcome = message("Nothing was loaded. Mend the file, or load the other rows with --accept-rejected.")
    raise mistake("faulty-rows", joined([*faults, outcome], "\n"))


def _store_each_kind(
    store: Store, files: Sequence[InputFile], mode: Mode, notes: list[Note], *, dry_run: bool
) -> list[Message]:
    """And counts their rows for the ledger. There are two kinds if counts came with their population."""
    load_id = files[0].load_id
    kinds = {file.kind.name: file.kind for file in files}.values()
    refusals = []
    try:
        for kind in kinds:
            store_kind(store, [file for file in files if file.kind is kind], mode, notes)
    except OncoregError as refusal:
        if not dry_run:
            raise
        refusals.append(refusal.message)
    for kind in kinds:
        table = kind.table_of_kept_rows
        if refusals and not store.value("load_has_rows", table=table, load=load_id):
            table = kind.incoming_table
        store.run("count_rows", table=table, kind=kind.name, load=load_id)
    return refusals


def _check_no_row_is_lost(store: Store, load_id: int) -> None:
    if unbalanced := store.column("unbalanced_files", load=load_id):
        raise RuntimeError(f"Rows of {listed(unbalanced)} were neither kept nor rejected, so nothing was loaded")
