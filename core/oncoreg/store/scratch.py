"""Passing folders beside the store, so that patient data stays on the disk chosen for it."""

import errno
import glob
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from oncoreg.errors import mistake
from oncoreg.store.faults import full_disk


@contextmanager
def scratch_folder(store_path: Path) -> Iterator[Path]:
    try:
        store_path.parent.mkdir(parents=True, exist_ok=True)
        folder = tempfile.TemporaryDirectory(prefix=f".{store_path.name}.scratch-", dir=store_path.parent)
    except OSError as error:
        raise mistake(
            "folder-not-writable",
            "Cannot write beside {path}: {cause}. Name a store in another folder with --db.",
            path=store_path,
            cause=error.strerror,
        ) from None
    try:
        with folder as name:
            yield Path(name)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise full_disk(store_path) from None


def clear_scratch(store_path: Path, spare: Path | None = None) -> None:
    for folder in store_path.parent.glob(f".{glob.escape(store_path.name)}.scratch-*"):
        if spare is None or folder.name != spare.name:
            shutil.rmtree(folder, ignore_errors=True)
