"""The record of loads, and taking one back."""

from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.loading.kinds import TABLES
from oncoreg.loading.storing.consistency import unname_the_region
from oncoreg.messages import listed
from oncoreg.store import DEFAULT_PATH, Store, reading, writing


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def enter_file(
    store: Store, load: int, file: int, kind: str, file_name: str, sha256: str, rows_read: int, **details: object
) -> None:
    details = {"name": "", "mapping": "{}", "names_regions": False, "is_records": False} | details
    store.run(
        "enter_file",
        load=load,
        file=file,
        kind=kind,
        file_name=file_name,
        sha256=sha256,
        rows_read=rows_read,
        **details,
    )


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
            raise OncoregError(
                f"Load {load} cannot be undone: what it took away has been purged. Load the earlier files again."
            )
        if later := store.column("later_loads", load=load):
            raise OncoregError(f"Load {listed(later)} adds to load {load} or replaces part of it. Undo that first.")
        for table in ("coverage", *TABLES):
            store.run("delete_load", table=table, load=load)
            store.run("restore_replaced", table=table, load=load)
        for table in ("rejected", "builds_on"):
            store.run("delete_load", table=table, load=load)
        store.run("mark_undone", load=load, now=now())
        unname_the_region(store)


def _require_standing(store: Store, load: int) -> None:
    undone = dict(store.rows("undone_by_load"))
    if load not in undone:
        raise OncoregError(f"{store.path} has no load {load}. 'oncoreg loads' lists them.")
    if undone[load]:
        raise OncoregError(f"Load {load} has been undone already. To have it back, load its files again.")
