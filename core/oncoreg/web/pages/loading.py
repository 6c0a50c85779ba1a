"""From an upload to a load: the file is tried, its mapping corrected, and tried again."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from flask import Blueprint, abort, flash, redirect, request
from werkzeug import Response
from werkzeug.datastructures import MultiDict

from oncoreg.contract.plugins import Plugins
from oncoreg.loading.kinds import KIND_LABELS, KINDS
from oncoreg.loading.layout.presets import BUILT_IN_PRESETS
from oncoreg.loading.mapping import Mapping
from oncoreg.web import tasks
from oncoreg.web.desk import the_desk
from oncoreg.web.forms import Control, Offer, Typed, controls_of, in_form_words, placed, values_of
from oncoreg.web.jobs import Job
from oncoreg.web.upload import Upload

pages = Blueprint("loading", __name__, url_prefix="/upload")
_FILES = ("join", "age_table")  # options that name files, which here must be uploaded
_IN_THE_TABLE = {"map": "Column", "set": "Fixed value"}
_CHOICES = [
    Control("append", "tick", "Add to what earlier loads cover"),
    Control("replace", "tick", "Replace earlier rows, inside what these files cover"),
    Control("accept_rejected", "tick", "Load the good rows, and keep a list of the others"),
]


def presets() -> dict[str, str]:
    return {name: name.upper() for name in sorted({*BUILT_IN_PRESETS, *Plugins(the_desk().plugins).presets})}


def _controls() -> list[Control]:
    preset = Control("preset", "one", "The program or source that the file is from", offer=Offer(presets()))
    return [preset, *(own for own in controls_of(Mapping, {}) if own.name not in (*_FILES, *_IN_THE_TABLE))]


@pages.post("")
def receive() -> Response:
    desk, kind = the_desk(), request.form.get("kind", "")
    parts = {role: [own for own in request.files.getlist(role) if own.filename] for role in ("files", *_FILES)}
    if kind not in KINDS or not parts["files"]:
        flash(desk.language.say("Choose a file, and say what it holds."), "error")
        return redirect("/", 303)
    desk.discard_upload()
    desk.upload = Upload(desk.db, kind, dict(parts))
    form = MultiDict({name: request.form.get(name, "") for name in ("preset", "set:region", "encoding")})
    return _attempt(desk.upload, form, is_first=True)


@pages.post("/<id>")
def again(id: str) -> Response:
    desk = the_desk()
    upload = desk.upload if desk.upload and desk.upload.id == id else abort(404)
    if request.form.get("_action") == "discard":
        desk.discard_upload()
        return redirect("/", 303)
    return _attempt(upload, MultiDict(request.form), is_first=False)


def _attempt(upload: Upload, form: Typed, is_first: bool) -> Response:
    desk, controls, is_real = the_desk(), _controls(), form.get("_action") == "load"
    mapping = values_of(controls, form)
    if mapping.get("preset") not in (None, *presets()):  # any other would be taken for a path
        abort(404)
    for option in _IN_THE_TABLE:
        pairs = {field: form.get(f"{option}:{field}", "").strip() for field in KINDS[upload.kind].fields}
        mapping |= {option: given} if (given := {field: text for field, text in pairs.items() if text}) else {}
    if joined := upload.files["join"]:
        mapping["join"] = [path.name for path in joined]
    if age_tables := upload.files["age_table"]:
        mapping["age_table"] = str(age_tables[0])

    @contextmanager
    def writing() -> Iterator[None]:
        """The files go as soon as they are loaded or prove unreadable, whether or not anybody is looking."""
        try:
            with desk.store_lock:
                yield
        finally:
            is_loaded = is_real and job.result.get("load")
            if (is_loaded or (is_first and not job.result)) and desk.upload is upload:
                desk.discard_upload()

    job = Job("Loading" if is_real else "Reading", lambda job: _page(job, upload, form, is_real), writing())
    upload.last_job = job.id
    keywords = {"kind": upload.kind, "files": upload.files["files"], "mapping": mapping, "plugins": desk.plugins}
    return desk.start(job, tasks.load, dry_run=not is_real, is_first=is_first, **keywords, **values_of(_CHOICES, form))


def _in_the_table(flag: re.Match[str]) -> str:
    language = the_desk().language
    place = " → ".join([*map(language.label, filter(None, [flag[2]])), language.say(_IN_THE_TABLE[flag[1] or flag[4]])])
    return f"“{place}”" + f": {flag[3]}" * (flag[1] == "set")


def _page(job: Job, upload: Upload, form: Typed, is_real: bool) -> str | Response:
    desk, controls, done = the_desk(), [*_controls(), *_CHOICES], job.result.get("load")

    def worded(text: str) -> str:
        text = re.sub(r"--(map|set) (\w+)=([\w#+-]+)|--(map|set)\b", _in_the_table, text)
        return in_form_words(upload.without_folder(text), controls, desk.language)

    notes = [worded(note) for note in (done.notes if done else ()) if "oncoreg loads" not in note]
    if is_real and done:
        return desk.render("loaded.html", done=done, notes=notes, kinds=KIND_LABELS)
    if desk.upload is not upload:
        return desk.render("problem.html", text=worded(job.error) or desk.language.say("The upload was discarded."))
    upload.as_written = job.result.get("as_written", upload.as_written)
    form["preset"] = job.result.get("preset") or form.get("preset", "")
    errors = placed(job.error, controls, form, desk.language) if job.error else {}
    return desk.render(
        "mapping.html",
        upload=upload,
        kind=KINDS[upload.kind],
        kinds=KIND_LABELS,
        done=done,
        is_known=any("already in the store" in note for note in notes),
        notes=notes,
        refusals=[*map(worded, [*job.result.get("refusals", ()), *errors.pop("", ())])],
        controls=controls[: -len(_CHOICES)],
        choices=_CHOICES,
        form=form,
        errors=errors,
    )
