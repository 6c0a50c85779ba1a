"""Opens the store's file, and says plainly why when it cannot."""

import errno
import glob
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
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
_FULL_DISK = "could not be written: the disk is full. The store is as it was. Free some space and try again."
_FAULTS = {
    r"lock|another process|already open|different configuration": (
        "is in use by another program or command. Wait for that to finish, or close it, and try again."
    ),
    r"no space left|not enough space|disk quota|file too large": _FULL_DISK,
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
def empty(path: str | Path) -> Iterator[Store]:
    """Stands in for a store that does not exist, and leaves nothing behind."""
    with (
        tempfile.TemporaryDirectory() as folder,
        _transaction(Path(folder, "empty.duckdb"), Path(path), keep=False) as store,
    ):
        yield store


@contextmanager
def writing(path: str | Path, create: bool = False, keep: bool = True) -> Iterator[Store]:
    """The store inside one transaction. A new store appears only once that has succeeded.

    Without `keep`, all is rolled back at the end.
    """
    file = Path(path)
    if file.exists() or not create:
        with _transaction(_existing(file), file, keep) as store:
            yield store
        return
    with scratch_folder(file) as folder:
        with _transaction(folder / "new.duckdb", file, keep) as store:
            yield store
        if keep:
            _publish(folder / "new.duckdb", file)
            clear_scratch(file, spare=folder)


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
    try:
        with folder as name:
            yield Path(name)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise OncoregError(f"{store_path} {_FULL_DISK}") from None


def clear_scratch(store_path: Path, spare: Path | None = None) -> None:
    for folder in store_path.parent.glob(f".{glob.escape(store_path.name)}.scratch-*"):
        if folder.name != (spare and spare.name):
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _transaction(file: Path, shown: Path, keep: bool) -> Iterator[Store]:
    with _connected(file, shown, read_only=False) as store:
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
        raise OncoregError(f"Another command created {path} meanwhile. Run this load again to add to it.")
    built.replace(path)


@contextmanager
def rewriting(path: str | Path) -> Iterator[Store]:
    """As `writing`, but the file is then written anew, since deleted rows would linger in its free blocks."""
    file = _existing(path).resolve()
    with ExitStack() as cleanup:
        with _connected(file, Path(path), read_only=False) as store:
            clear_scratch(file)
            folder = cleanup.enter_context(scratch_folder(file))
            store.connection.execute("CHECKPOINT")  # no log of the old file may be left to replay on the new
            # The changes go to a copy, and a second copy leaves their remains behind. The store is whole meanwhile.
            _switch_to_copy(store, folder, "changed")
            migrate(store)
            yield store
            _switch_to_copy(store, folder, "clean")
            store.connection.execute("USE changed_copy; CHECKPOINT clean_copy; DETACH clean_copy")
            shutil.copymode(file, folder / "clean")
            if os.name == "posix":  # while the lock is held; Windows replaces no open file
                (folder / "clean").replace(file)
                return
        (folder / "clean").replace(file)


def _switch_to_copy(store: Store, folder: Path, name: str) -> None:
    # These statements take no bound values.
    source, target = store.value("own_database").replace('"', '""'), str(folder / name).replace("'", "''")
    store.connection.execute(
        f"ATTACH 'duckdb:{target}' AS {name}_copy; COPY FROM DATABASE \"{source}\" TO {name}_copy; USE {name}_copy"
    )
