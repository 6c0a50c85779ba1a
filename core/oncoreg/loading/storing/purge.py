"""Erases patients, or what is kept for undo, so that no trace stays in the store's file."""

from collections.abc import Sequence
from pathlib import Path

from oncoreg.errors import mistake
from oncoreg.loading.kinds import TABLES
from oncoreg.loading.storing.ledger import FileEntry, enter_file, open_load
from oncoreg.messages import Message, message, plural
from oncoreg.store import DEFAULT_PATH, Store, rewriting
from oncoreg.vocabulary.options import as_list


def purge(
    *,
    patient: str | Sequence[str] = (),
    region: str | None = None,
    history: bool = False,
    db: str | Path = DEFAULT_PATH,
) -> Message:
    """Erases every tumour of the patients, and with `history` all replaced rows. This cannot be undone."""
    patients = [str(name).strip() for name in as_list(patient)]
    if not patients and not history:
        raise mistake("nothing-to-erase", "Say what to erase: --patient ID, or --history for what is kept for undo.")
    with rewriting(db) as store:
        if patients and history:
            erased = message(
                "{first} and {second}", first=_erase_patients(store, patients, region), second=_erase_history(store)
            )
        else:
            erased = _erase_patients(store, patients, region) if patients else _erase_history(store)
        summary = message("Erased {erased}", erased=erased)
        load_id = open_load(store, "purge", synthetic=False)
        enter_file(
            store, load_id, store.value("next_file_id"), FileEntry("purge", str(summary), sha256=""), rows_read=0
        )
    return message("{summary}.", summary=summary)


def _erase_patients(store: Store, patients: list[str], region: str | None) -> Message:
    """No error names a patient, since it may be logged."""
    which = {"patients": patients, "region": region, "in_region": "region = $region" if region else "true"}
    regions_by_patient: dict[str, set[str]] = {}
    tumour_ids = []
    for patient, tumour_id, its_region in store.rows("tumours_of_patients", **which):
        regions_by_patient.setdefault(patient, set()).add(its_region)
        if tumour_id:
            tumour_ids.append(tumour_id)
    if any(len(regions) > 1 for regions in regions_by_patient.values()):
        raise mistake(
            "patient-in-several-regions",
            "One of these ids occurs in several regions. Erase it in each with --region NAME.",
        )

    patients_of_rejected_rows = store.column("erase_rejected", names=[*patients, *tumour_ids])
    for number, patient in enumerate(patients, 1):
        if patient not in regions_by_patient and patient not in patients_of_rejected_rows:
            raise mistake(
                "no-such-patient",
                "--patient number {number} is not in {path}, so nothing was erased. Give the value of the field "
                "patient, or of id where there is none.",
                number=number,
                path=store.path,
            )
    rows = store.value("erase_patients", **which) + len(patients_of_rejected_rows)
    return plural(
        "{n:,} patient ({rows})",
        "{n:,} patients ({rows})",
        n=len(patients),
        rows=plural("{n:,} row", "{n:,} rows", n=rows),
    )


def _erase_history(store: Store) -> Message:
    for table in ("coverage", *TABLES):
        store.run("mark_final", table=table)
    rows = sum(store.value("erase_replaced", table=table) for table in TABLES)
    store.run("erase_replaced", table="coverage")
    store.run("erase_rejected_values")
    return plural(
        "{n:,} replaced row, and the values of rejected rows",
        "{n:,} replaced rows, and the values of rejected rows",
        n=rows,
    )
