"""Erases patients, or what is kept for undo, so that no trace stays in the store's file."""

from collections.abc import Sequence
from pathlib import Path

from oncoreg.errors import OncoregError, plural
from oncoreg.loading.kinds import TABLES
from oncoreg.loading.storing.ledger import enter_file, now
from oncoreg.store import DEFAULT_PATH, Store
from oncoreg.store.opening import rewriting
from oncoreg.version import __version__
from oncoreg.vocabulary.options import as_list


def purge(
    *,
    patient: str | Sequence[str] = (),
    region: str | None = None,
    history: bool = False,
    db: str | Path = DEFAULT_PATH,
) -> str:
    """Erases every tumour of the patients, and with `history` all replaced rows. This cannot be undone."""
    patients = [str(name).strip() for name in as_list(patient)]
    if not patients and not history:
        raise OncoregError("Say what to erase: --patient ID, or --history for what is kept for undo.")
    with rewriting(db) as store:
        done = [_erase_patients(store, patients, region)] if patients else []
        if history:
            for table in ("coverage", *TABLES):
                store.run("mark_final", table=table)
            erased = sum(store.value("erase_replaced", table=table) for table in TABLES)
            store.run("erase_replaced", table="coverage")
            store.run("erase_rejected_values")
            done.append(f"{plural(erased, 'replaced row')}, and the values of rejected rows")
        summary = f"Erased {' and '.join(done)}"
        load = store.value("open_load", now=now(), mode="purge", synthetic=False, version=__version__)
        enter_file(store, load, store.value("next_file_id"), "purge", summary, "", 0)
    return f"{summary}."


def _erase_patients(store: Store, patients: list[str], region: str | None) -> str:
    which = {"patients": patients, "region": region, "in_region": "region = $region" if region else "true"}
    found = store.rows("tumours_of_patients", **which)
    for name in patients:
        if len({place for person, _, place in found if person == name}) > 1:
            raise OncoregError("One of these ids occurs in several regions. Erase it in each with --region NAME.")
    in_rejected = store.column("erase_rejected", names=[*patients, *(tumour for _, tumour, _ in found if tumour)])
    known = {*in_rejected, *(person for person, _, _ in found)}
    for number, name in enumerate(patients, 1):
        if name not in known:
            raise OncoregError(
                f"--patient number {number} is not in {store.path}, so nothing was erased. Give the value of the "
                "field patient, or of id where there is none."
            )
    rows = store.value("erase_patients", **which)
    return f"{plural(len(patients), 'patient')} ({plural(rows + len(in_rejected), 'row')})"
