"""All that the pages share. The store is open only while something is read from it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import cast

from flask import current_app, get_flashed_messages, redirect, url_for
from werkzeug import Response

import oncoreg
from oncoreg.contract.plugins import Plugins
from oncoreg.output.pages import environment
from oncoreg.translation.language import Language
from oncoreg.web.jobs import Job, Jobs
from oncoreg.web.upload import Upload, clear_abandoned
from oncoreg.web.worker import Task

LANGUAGES = {"en": "English", "es": "Español", "ca": "Català"}
_PATIENCE = 1.5  # seconds for which a request waits, before it shows progress instead


class Desk:
    def __init__(self, db: Path, plugins: str | None, language: str, upload_limit: int) -> None:
        self.db, self.plugins, self.upload_limit = db, plugins, upload_limit
        self.store_lock = threading.Lock()  # keeps this process's readers from a worker that writes
        self.upload: Upload | None = None
        self.form_token = ""
        self._overview: tuple[object, oncoreg.Overview] | None = None
        self.speak(language)
        clear_abandoned(db)
        self.jobs = Jobs()

    def speak(self, language: str) -> None:
        self.language = Language(language, Plugins(self.plugins).translations)
        self._templates = environment(self.language)

    def render(self, template: str, **values: object) -> str:
        shared = {"desk": self, "url_for": url_for, "messages": get_flashed_messages, "languages": LANGUAGES}
        return self._templates.get_template(f"web/{template}").render(shared | values)

    @contextmanager
    def reading(self) -> Iterator[None]:
        if not self.store_lock.acquire(timeout=_PATIENCE):
            raise oncoreg.OncoregError("The store is being changed. Try again when that has finished.")
        try:
            yield
        finally:
            self.store_lock.release()

    @property
    def overview(self) -> oncoreg.Overview:
        """Read again when the file has changed. While it cannot be, the last one serves."""
        files = [own.stat() for own in (self.db, Path(f"{self.db}.wal")) if own.exists()]
        stamp = [(own.st_mtime_ns, own.st_size) for own in files]
        if self._overview is None or self._overview[0] != stamp:
            try:
                with self.reading():
                    self._overview = stamp, oncoreg.overview(db=self.db)
            except oncoreg.OncoregError:
                if self._overview is None:
                    raise
        return self._overview[1]

    def start(self, job: Job, task: Task, **keywords: object) -> Response:
        self.jobs.start(job, task, db=self.db, **keywords)
        job.can_be_shown.wait(_PATIENCE)
        return redirect(url_for("jobs.show", id=job.id), 303)

    def discard_upload(self) -> None:
        if self.upload:
            self.upload.discard()
        self.upload = None

    def close(self) -> None:
        self.jobs.close()
        self.discard_upload()


def the_desk() -> Desk:
    return cast(Desk, current_app.extensions["desk"])
