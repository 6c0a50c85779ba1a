"""Opens the store's file to read, or to write in one transaction."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import polars as pl

from oncoreg.errors import mistake
from oncoreg.store.connection import Store
from oncoreg.store.faults import explained
from oncoreg.store.migrations import migrate, pending
from oncoreg.store.scratch import clear_scratch, scratch_folder

DEFAULT_PATH = "registry.duckdb"
_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "storage_compatibility_version": "v1.4.0",
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}


@contextmanager
def connected(file: Path, shown: Path, *, read_only: bool) -> Iterator[Store]:
    """`shown` is the path that the user knows. The `file` is another while a new store is being built."""
    import duckdb  # slow to import, and not needed for help

    try:
        # The prefix keeps DuckDB from taking the name for a CSV file, an address or a memory database.
        name = f"duckdb:{file.absolute()}"
        with closing(duckdb.connect(name, read_only=read_only, config=dict(_SETTINGS))) as connection:
            connection.execute("SET enable_progress_bar = false")
            yield Store(connection, shown)
    except (duckdb.Error, pl.exceptions.ComputeError) as error:
        without_path = str(error).replace(str(file.absolute()), "")  # which may have any word in it
        if fault := explained(without_path, shown):
            raise fault from None
        raise


def existing(path: str | Path) -> Path:
    if not Path(path).is_file():
        raise mistake(
            "no-store",
            "There is no store at {path}. Load a file with 'oncoreg load', or name the store with --db.",
            path=path,
        )
    return Path(path)


@contextmanager
def reading(path: str | Path) -> Iterator[Store]:
    """The store, read-only. One of an older format is migrated first."""
    file = existing(path)
    with connected(file, file, read_only=True) as store:
        if not pending(store):
            yield store
            return
    with writing(file):  # which migrates it
        pass
    with connected(file, file, read_only=True) as store:
        yield store


@contextmanager
def empty(path: str | Path) -> Iterator[Store]:
    """Stands in for a store that does not exist, and leaves nothing behind."""
    with (
        tempfile.TemporaryDirectory() as folder,
        _transaction(Path(folder, "empty.duckdb"), Path(path), keep=False) as store,
    ):
        yield store


@contextmanager
def writing(path: str | Path, *, create: bool = False, keep: bool = True) -> Iterator[Store]:
    """The store inside one transaction. A new store appears only once that has succeeded.

    Without `keep`, all is rolled back at the end.
    """
    file = Path(path)
    if file.exists() or not create:
        with _transaction(existing(file), file, keep=keep) as store:
            yield store
        return
    with scratch_folder(file) as folder:
        with _transaction(folder / "new.duckdb", file, keep=keep) as store:
            yield store
        if keep:
            _publish(folder / "new.duckdb", file)
            clear_scratch(file, spare=folder)


@contextmanager
def _transaction(file: Path, shown: Path, *, keep: bool) -> Iterator[Store]:
    with connected(file, shown, read_only=False) as store:
        if file == shown:
            clear_scratch(file)  # with the lock held, any that are there were left by a command that was killed
        store.connection.begin()
        migrate(store)
        yield store  # on an error the connection closes, which rolls back
        if keep:
            store.connection.commit()
        if keep and file != shown:
            store.connection.execute("CHECKPOINT")  # the file must be whole before it moves


def _publish(built: Path, path: Path) -> None:
    with suppress(OSError):  # not every file system has hard links, but only they refuse to overwrite
        os.link(built, path)
        return
    if path.exists():
        raise mistake(
            "store-created-meanwhile",
            "Another command created {path} meanwhile. Run this load again to add to it.",
            path=path,
        )
    built.replace(path)
