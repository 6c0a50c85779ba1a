"""The record of loads, and taking one back."""

from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.kinds import TABLES, Kind
from oncoreg.loading.storing.overlap import Mode
from oncoreg.loading.storing.regions import unname_the_one_region
from oncoreg.messages import Note, detail, listed
from oncoreg.store import DEFAULT_PATH, Store, reading, writing
from oncoreg.version import __version__


@dataclass(frozen=True)
class FileEntry:
    """What the ledger says of a file, beside its numbers of rows."""

    kind: str
    file_name: str
    sha256: str
    name: str = ""  # of a standard, say, or of a second population
    mapping: str = "{}"  # as JSON
    names_regions: bool = False
    is_records: bool = False


def open_load(store: Store, mode: Mode | Literal["purge"], *, synthetic: bool) -> int:
    """Returns its id."""
    load_id: int = store.value("open_load", now=_now(), mode=mode, synthetic=synthetic, version=__version__)
    return load_id


def enter_file(store: Store, load_id: int, file_id: int, entry: FileEntry, rows_read: int) -> None:
    store.run("enter_file", load=load_id, file=file_id, rows_read=rows_read, **asdict(entry))


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def not_yet_loaded(
    store: Store, kind: Kind, entries: dict[Path, FileEntry], mode: Mode
) -> tuple[dict[Path, FileEntry], list[Note]]:
    """The files to load, and a note for each of the others."""
    new_entries, notes = {}, []
    for path, entry in entries.items():
        if earlier_loads := _loads_that_have(store, kind, entry, mode):
            notes.append(
                detail(
                    "already-loaded",
                    "{path} is already in the store, as load {load}.",
                    path=path,
                    load=earlier_loads[-1],
                )
            )
        else:
            new_entries[path] = entry
    if new_entries and mode == "replace":
        return entries, []  # the new files would replace the rows of the others too
    return new_entries, notes


def _loads_that_have(store: Store, kind: Kind, entry: FileEntry, mode: Mode) -> list[int]:
    """With --replace a file is loaded again, if some of its rows have been replaced or an older version read it."""
    load_ids = []
    for load_id, is_intact, is_of_this_format in store.rows("same_files", table=kind.table, **asdict(entry)):
        if kind.only_updates:  # it applies again, in any mode, once a new extract has taken its news away
            counts_as_loaded = is_of_this_format and not store.value("was_replaced", load=load_id)
        else:
            counts_as_loaded = mode != "replace" or (is_intact and is_of_this_format)
        if counts_as_loaded:
            load_ids.append(load_id)
    return load_ids


def loads(*, db: str | Path = DEFAULT_PATH) -> pl.DataFrame:
    """The ledger: a row for each file of each load."""
    with reading(db) as store:
        return store.frame("ledger")


def rejected(load: int, *, db: str | Path = DEFAULT_PATH) -> pl.DataFrame:
    """What a load left out: file, line, field, value and reason."""
    with reading(db) as store:
        _require_standing(store, load)
        return store.frame("rejected_of_load", load=load)


def undo(load: int, *, db: str | Path = DEFAULT_PATH) -> None:
    """Removes a load's rows, and brings back those that it replaced."""
    with writing(db) as store:
        _require_standing(store, load)
        if store.value("is_final", load=load):
            raise mistake(
                "load-is-final",
                "Load {load} cannot be undone: what it took away has been purged. Load the earlier files again.",
                load=load,
            )
        if later := store.column("later_loads", load=load):
            raise mistake(
                "load-is-built-on",
                "Load {later} adds to load {load} or replaces part of it. Undo that first.",
                later=listed(later),
                load=load,
            )
        for table in ("coverage", *TABLES):
            store.run("delete_load", table=table, load=load)
            store.run("restore_replaced", table=table, load=load)
        for table in ("rejected", "builds_on"):
            store.run("delete_load", table=table, load=load)
        store.run("mark_undone", load=load, now=_now())
        unname_the_one_region(store)


def _require_standing(store: Store, load: int) -> None:
    is_undone = dict(store.rows("undone_by_load"))
    if load not in is_undone:
        raise mistake(
            "no-such-load", "{path} has no load {load}. 'oncoreg loads' lists them.", path=store.path, load=load
        )
    if is_undone[load]:
        raise mistake(
            "load-is-undone", "Load {load} has been undone already. To have it back, load its files again.", load=load
        )
