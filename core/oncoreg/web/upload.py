"""Files that wait to be loaded. They lie beside the store, so that patient data stays on the disk chosen for it."""

import glob
import re
import secrets
import shutil
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl
from werkzeug.datastructures import FileStorage

from oncoreg import mistake

_SECONDS_UNTIL_ABANDONED = 24 * 3600
_LONGEST_NAME = 60
# What Windows does not allow in a file's name, and the names that it takes for devices.
_FORBIDDEN_CHARACTERS = re.compile(r'[<>:"|?*\x00-\x1f]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


class Upload:
    def __init__(self, db: Path, kind: str, files_by_field: Mapping[str, Sequence[FileStorage]]) -> None:
        self.id = secrets.token_urlsafe(9)
        self.kind = kind
        self.last_job_id = ""
        self.as_written = pl.DataFrame()  # its first rows
        self._folder: Path | None = None
        try:
            db.parent.mkdir(parents=True, exist_ok=True)
            self._folder = Path(tempfile.mkdtemp(prefix=_prefix(db), dir=db.parent)).absolute()
            self.files = {
                field: [_save(file, self._folder) for file in files] for field, files in files_by_field.items()
            }
        except OSError as error:
            self.discard()
            raise mistake(
                "cannot-keep-upload",
                "The files cannot be kept beside {store}: {cause}. Free some space.",
                store=db,
                cause=error.strerror,
            ) from None

    def without_folder(self, text: str) -> str:
        """Names the files as their owner does."""
        return re.sub(re.escape(str(self._folder)) + r"[/\\]", "", text)

    def discard(self) -> None:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)


def clear_abandoned(db: Path) -> None:
    """Those of a server that was killed."""
    for folder in db.parent.glob(f"{glob.escape(_prefix(db))}*"):
        if time.time() - folder.stat().st_mtime > _SECONDS_UNTIL_ABANDONED:
            shutil.rmtree(folder, ignore_errors=True)


def _prefix(db: Path) -> str:
    return f".{db.name}.upload-"


def _save(file: FileStorage, folder: Path) -> Path:
    path = folder / _safe_name(file.filename or "")
    while path.exists():
        path = path.with_name(f"_{path.name}")
    file.save(path)
    return path


def _safe_name(sent: str) -> str:
    """Its own name, which the ledger records, less all that could make that a path or a device."""
    without_folders = re.split(r"[/\\]", sent)[-1]
    name = _FORBIDDEN_CHARACTERS.sub("_", without_folders).strip(". ")[-_LONGEST_NAME:]
    return f"_{name}" if not name or _DEVICE.match(name) else name
