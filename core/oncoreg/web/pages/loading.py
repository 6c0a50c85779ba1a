"""From an upload to a load: the file is tried, its mapping corrected, and tried again."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from flask import Blueprint, abort, flash, redirect, request
from werkzeug import Response
from werkzeug.datastructures import MultiDict

from oncoreg import Load, message
from oncoreg.loading.kinds import KIND_LABELS, KINDS
from oncoreg.messages import as_note
from oncoreg.web import mapping_form, tasks
from oncoreg.web.controls import Form
from oncoreg.web.form_errors import errors_by_control, names_flag
from oncoreg.web.jobs import Job
from oncoreg.web.mapping_form import LOAD_CONTROLS, OPTIONS_OF_FILES, in_words_of_form, mapping_controls
from oncoreg.web.plain_tables import as_written, for_reader
from oncoreg.web.state import app_state
from oncoreg.web.upload import Upload

pages = Blueprint("loading", __name__, url_prefix="/upload")
_ASKED_WITH_THE_FILE = ("preset", "set:region", "encoding")
# The codes of two of the loader's notes.
_ALREADY_LOADED = "already-loaded"
_WHERE_REJECTED_ROWS_ARE = "where-rejected-rows-are"  # it names a command, for which the page has a link


@pages.post("")
def receive() -> Response:
    state, kind = app_state(), request.form.get("kind", "")
    files = {
        field: [file for file in request.files.getlist(field) if file.filename]
        for field in ("files", *OPTIONS_OF_FILES)
    }
    if kind not in KINDS or not files["files"]:
        flash(state.language.say("Choose a file, and say what it holds."), "error")
        return redirect("/", 303)
    state.discard_upload()
    state.upload = Upload(state.db, kind, files)
    form = MultiDict({name: request.form.get(name, "") for name in _ASKED_WITH_THE_FILE})
    return _start_load(state.upload, form, is_first_attempt=True)


@pages.post("/<id>")
def try_again(id: str) -> Response:
    state = app_state()
    if state.upload is None or state.upload.id != id:
        abort(404)
    if request.form.get("_action") == "discard":
        state.discard_upload()
        return redirect("/", 303)
    return _start_load(state.upload, MultiDict(request.form), is_first_attempt=False)


def _start_load(upload: Upload, form: Form, *, is_first_attempt: bool) -> Response:
    state = app_state()
    is_dry_run = form.get("_action") != "load"
    options = mapping_form.load_options(upload, form, state.plugins)
    if "preset" in options and options["preset"] not in mapping_form.preset_labels(state.plugins):
        abort(404)  # it would be taken for a path

    @contextmanager
    def write_lock() -> Iterator[None]:
        """The files go as soon as they are loaded or prove unreadable, whether or not anybody is looking."""
        try:
            with state.store_lock:
                yield
        finally:
            is_loaded = not is_dry_run and _load_of(job) is not None
            is_unreadable = is_first_attempt and job.result is None
            if (is_loaded or is_unreadable) and state.upload is upload:
                state.discard_upload()

    task = partial(
        tasks.load,
        kind=upload.kind,
        files=upload.files["files"],
        options=options | {"dry_run": is_dry_run},
        detects_preset=is_first_attempt,
        db=state.db,
        plugins=state.plugins,
    )
    page = partial(_outcome_page, upload=upload, form=form, is_dry_run=is_dry_run)
    job = Job(message("Reading") if is_dry_run else message("Loading"), task, page, write_lock=write_lock())
    upload.last_job_id = job.id
    return state.start(job)


def _load_of(job: Job[tasks.LoadResult]) -> Load | None:
    return job.result.load if job.result else None


def _outcome_page(job: Job[tasks.LoadResult], *, upload: Upload, form: Form, is_dry_run: bool) -> str:
    state, load = app_state(), _load_of(job)
    controls = [*mapping_controls(state.plugins), *LOAD_CONTROLS]
    translate = partial(in_words_of_form, upload=upload, controls=controls, language=state.language)
    notes = [as_note(note) for note in load.notes] if load else []
    shared = {
        "load": load,
        "notes": [note for note in notes if note.code != _WHERE_REJECTED_ROWS_ARE],
        "kinds": KIND_LABELS,
        "translate": translate,
    }
    if load and not is_dry_run:
        return state.render("loaded.html", **shared)
    if state.upload is not upload:
        return state.render("problem.html", text=translate(job.failure or message("The upload was discarded.")))
    is_already_loaded = any(note.code == _ALREADY_LOADED for note in notes)
    return state.render(
        "mapping.html", is_already_loaded=is_already_loaded, **shared, **_values_for_mapping_form(job, upload, form)
    )


def _values_for_mapping_form(job: Job[tasks.LoadResult], upload: Upload, form: Form) -> dict[str, object]:
    state, load = app_state(), _load_of(job)
    problems = list(job.problems)
    if job.result:
        upload.as_written = job.result.as_written
        form["preset"] = job.result.preset or ""
        problems += job.result.refusals
    controls = mapping_controls(state.plugins)
    errors = errors_by_control(problems, controls, form)
    # The box for codes is the one most often needed. Others come into view once they are used, or advised.
    advised = {control.name for control in controls for problem in problems if names_flag(problem.text, control.name)}
    names_in_view = {"code", *errors, *advised, *(name for name in form if form[name])}
    fields = mapping_form.fields_in_view(upload, form, load)
    sources = load.fields if load else {}
    return {
        "upload": upload,
        "form": form,
        "errors": errors,
        "as_written": as_written(upload.as_written),
        "as_understood": for_reader(load.first_rows, state.language) if load and load.first_rows is not None else None,
        "fields": fields,
        "more_fields": [field for field in KINDS[upload.kind].fields if field not in fields],
        "automatic_sources": {
            field: source for field, source in sources.items() if not mapping_form.is_mapped_by_hand(field, form)
        },
        "controls": [*(control for control in controls if control.name in names_in_view), *LOAD_CONTROLS],
        "more_controls": [control for control in controls if control.name not in names_in_view],
    }
