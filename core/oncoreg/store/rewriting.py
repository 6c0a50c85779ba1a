"""Changes a store by writing its file anew, since deleted rows would linger in its free blocks."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from oncoreg.store.connection import Store
from oncoreg.store.migrations import migrate
from oncoreg.store.opening import connected, existing
from oncoreg.store.scratch import clear_scratch, scratch_folder


@contextmanager
def rewriting(path: str | Path) -> Iterator[Store]:
    """As with `writing`, the store changes only if all succeeds."""
    file = existing(path).resolve()
    with ExitStack() as cleanup:
        with connected(file, Path(path), read_only=False) as store:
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
    source = store.value("current_database").replace('"', '""')
    target = str(folder / name).replace("'", "''")
    store.connection.execute(
        f"ATTACH 'duckdb:{target}' AS {name}_copy; COPY FROM DATABASE \"{source}\" TO {name}_copy; USE {name}_copy"
    )
