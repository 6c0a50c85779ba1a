"""All that the pages share. The store is open only while something is read from it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

from babel import Locale, UnknownLocaleError
from flask import current_app, get_flashed_messages, redirect, url_for
from werkzeug import Response

import oncoreg
from oncoreg.contract.plugins import Plugins
from oncoreg.output.html import environment
from oncoreg.translation.catalogues import built_in_languages
from oncoreg.translation.language import Language
from oncoreg.web.jobs import Job, Jobs
from oncoreg.web.upload import Upload, clear_abandoned

_SECONDS_TO_WAIT = 1.5  # for a job or for the store, before a request answers without it


class AppState:
    def __init__(self, db: Path, plugins: str | None, language: str, upload_limit: int) -> None:
        self.db = db
        self.plugins = plugins
        self.upload_limit = upload_limit  # in bytes
        self.store_lock = threading.Lock()  # keeps this process's readers from a worker that writes
        self.upload: Upload | None = None
        self.form_token = ""
        self._overview: oncoreg.Overview | None = None
        self._version_of_overview: list[tuple[int, int]] | None = None
        self.set_language(language)
        # The first language may be one that only a plugin's catalogue has.
        self.language_names = {code: _native_name(code) for code in ("en", *built_in_languages(), language)}
        clear_abandoned(db)
        self.jobs = Jobs()

    def set_language(self, code: str) -> None:
        self.language = Language(code, Plugins(self.plugins).translations)
        self._templates = environment(self.language)

    def render(self, template: str, **values: object) -> str:
        shared = {"state": self, "url_for": url_for, "flashed_messages": get_flashed_messages}
        return self._templates.get_template(f"web/{template}").render(shared | values)

    @contextmanager
    def reading(self) -> Iterator[None]:
        if not self.store_lock.acquire(timeout=_SECONDS_TO_WAIT):
            raise oncoreg.mistake("store-is-changing", "The store is being changed. Try again when that has finished.")
        try:
            yield
        finally:
            self.store_lock.release()

    @property
    def overview(self) -> oncoreg.Overview:
        """Read again when the file has changed. While it cannot be, the last one serves."""
        version = self._version_of_store()
        if self._overview is None or version != self._version_of_overview:
            try:
                with self.reading():
                    self._overview = oncoreg.overview(db=self.db)
                    self._version_of_overview = version
            except oncoreg.OncoregError:
                if self._overview is None:
                    raise
        return self._overview

    def _version_of_store(self) -> list[tuple[int, int]]:
        """The time and size of its file, and of DuckDB's log, which a change reaches first."""
        files = [path.stat() for path in (self.db, Path(f"{self.db}.wal")) if path.exists()]
        return [(file.st_mtime_ns, file.st_size) for file in files]

    def start(self, job: Job[Any]) -> Response:
        """Leads to the job's page. A quick job is waited for, to spare the reader a glimpse of its progress."""
        self.jobs.start(job)
        job.can_be_shown.wait(_SECONDS_TO_WAIT)
        return redirect(url_for("jobs.show", id=job.id), 303)

    def discard_upload(self) -> None:
        if self.upload:
            self.upload.discard()
        self.upload = None

    def close(self) -> None:
        self.jobs.close()
        self.discard_upload()


def app_state() -> AppState:
    return cast(AppState, current_app.extensions["state"])


def _native_name(code: str) -> str:
    """Such as Español."""
    try:
        name = Locale.parse(code.replace("-", "_")).get_display_name() or code
    except (UnknownLocaleError, ValueError):
        return code
    return name[0].upper() + name[1:]
