"""Files that wait to be loaded. They lie beside the store, so that patient data stays on the disk chosen for it."""

import glob
import re
import secrets
import shutil
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import polars as pl
from werkzeug.datastructures import FileStorage

from oncoreg import OncoregError

_ABANDONED = 24 * 3600  # seconds


class Upload:
    def __init__(self, db: Path, kind: str, parts: dict[str, Sequence[FileStorage]]) -> None:
        self.kind, self.id = kind, secrets.token_urlsafe(9)
        self.last_job = ""
        self.as_written = pl.DataFrame()  # its first rows
        self._folder: Path | None = None
        try:
            db.parent.mkdir(parents=True, exist_ok=True)
            self._folder = Path(tempfile.mkdtemp(prefix=_prefix(db), dir=db.parent)).absolute()
            self.files = {role: [_saved(file, self._folder) for file in files] for role, files in parts.items()}
        except OSError as error:
            self.discard()
            raise OncoregError(f"The files cannot be kept beside {db}: {error.strerror}. Free some space.") from None

    def without_folder(self, message: str) -> str:
        """Names the files as their owner does."""
        return re.sub(re.escape(str(self._folder)) + r"[/\\]", "", message)

    def discard(self) -> None:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)


def clear_abandoned(db: Path) -> None:
    """Those of a server that was killed."""
    for folder in db.parent.glob(f"{glob.escape(_prefix(db))}*"):
        if time.time() - folder.stat().st_mtime > _ABANDONED:
            shutil.rmtree(folder, ignore_errors=True)


def _prefix(db: Path) -> str:
    return f".{db.name}.upload-"


def _saved(file: FileStorage, folder: Path) -> Path:
    """Under its own name, which the ledger records, less all that could make that a path or a device."""
    name = re.sub(r'[<>:"|?*\x00-\x1f]', "_", re.split(r"[/\\]", file.filename or "")[-1]).strip(". ")[-60:]
    is_device = re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name)
    path = folder / (f"_{name}" if is_device or not name else name)
    while path.exists():
        path = path.with_name(f"_{path.name}")
    file.save(path)
    return path
