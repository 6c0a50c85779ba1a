"""Opens the store's file, and says plainly why when it cannot."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.store.connection import Store
from oncoreg.store.migrations import migrate, pending

DEFAULT_PATH = "registry.duckdb"
_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "storage_compatibility_version": "v1.4.0",
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}
_FAULTS = {
    r"lock|another process|already open|different configuration": (
        "is in use by another program or command. Wait for that to finish, or close it, and try again."
    ),
    r"no space left|not enough space|disk quota|file too large": (
        "could not be written: the disk is full. The store is as it was. Free some space and try again."
    ),
    r"permission denied|read-only file system|access is denied": (
        "may not be opened by this user. Check the permissions of the file and its folder."
    ),
    r"newer version|version number": "was written by a newer DuckDB. Upgrade oncoreg to open it.",
    r"not a valid duckdb|checksum|corrupt|could not read (all|enough)|serialization|magic bytes": (
        "is damaged, or is not an oncoreg store. Restore it from a backup, or load your files into a new one."
    ),
}


@contextmanager
def _connected(file: Path, shown: Path, read_only: bool) -> Iterator[Store]:
    import duckdb  # slow to import, and not needed for help

    try:
        # The prefix keeps DuckDB from taking the name for a CSV file, an address or a memory database.
        name = f"duckdb:{file.absolute()}"
        with closing(duckdb.connect(name, read_only=read_only, config=dict(_SETTINGS))) as connection:
            connection.execute("SET enable_progress_bar = false")
            yield Store(connection, shown)
    except (duckdb.Error, pl.exceptions.ComputeError) as error:
        reason = str(error).replace(str(file.absolute()), "")
        for pattern, fault in _FAULTS.items():
            if re.search(rf"\b({pattern})", reason, re.IGNORECASE):
                raise OncoregError(f"{shown} {fault}") from None
        raise


def _existing(path: str | Path) -> Path:
    if not Path(path).is_file():
        raise OncoregError(
            f"There is no store at {path}. Load a file with 'oncoreg load', or name the store with --db."
        )
    return Path(path)


@contextmanager
def reading(path: str | Path) -> Iterator[Store]:
    """The store, read-only. One of an older format is migrated first."""
    file = _existing(path)
    with _connected(file, file, read_only=True) as store:
        if not pending(store):
            yield store
            return
    with writing(file):
        pass
    with _connected(file, file, read_only=True) as store:
        yield store


@contextmanager
def writing(path: str | Path, create: bool = False) -> Iterator[Store]:
    """The store inside one transaction. A new store appears only once that has succeeded."""
    file = Path(path)
    if file.exists() or not create:
        with _transaction(_existing(file), file) as store:
            yield store
        return
    with scratch_folder(file) as folder:
        with _transaction(folder / "new.duckdb", file) as store:
            yield store
        _publish(folder / "new.duckdb", file)


@contextmanager
def scratch_folder(store_path: Path) -> Iterator[Path]:
    """A passing folder beside the store, so that patient data stays on the disk chosen for it."""
    try:
        store_path.parent.mkdir(parents=True, exist_ok=True)
        folder = tempfile.TemporaryDirectory(prefix=f".{store_path.name}.scratch-", dir=store_path.parent)
    except OSError as error:
        raise OncoregError(
            f"Cannot write beside {store_path}: {error.strerror}. Name a store in another folder with --db."
        ) from None
    with folder as name:
        yield Path(name)


@contextmanager
def _transaction(file: Path, shown: Path) -> Iterator[Store]:
    with _connected(file, shown, read_only=False) as store:
        store.connection.begin()
        migrate(store)
        yield store  # on an error the connection closes, which rolls back
        store.connection.commit()
        if file != shown:
            store.connection.execute("CHECKPOINT")  # the file must be whole before it moves


def _publish(built: Path, path: Path) -> None:
    with suppress(OSError):  # not every file system has hard links, but only they refuse to overwrite
        os.link(built, path)
        return
    if path.exists():
        raise OncoregError(f"Another command created {path} meanwhile. Run this load again to add to it.")
    built.replace(path)
