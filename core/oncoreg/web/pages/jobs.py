"""The progress, result and downloads of a job."""

import io
from typing import Any

from flask import Blueprint, abort, redirect, send_file, url_for
from werkzeug import Response

from oncoreg import message
from oncoreg.web.jobs import Job
from oncoreg.web.state import app_state
from oncoreg.web.tasks import WithDownloads

pages = Blueprint("jobs", __name__, url_prefix="/jobs")


@pages.get("/<id>")
def show(id: str) -> str | Response:
    job = _job(id)
    if job.is_running and not job.has_early_result:
        return app_state().render("progress.html", job=job)
    return job.page(job)


@pages.get("/<id>/state")
def progress(id: str) -> dict[str, object]:
    """For the script of the page."""
    job = _job(id)
    step = app_state().language(job.step)
    return {"running": job.is_running, "shown": job.has_early_result, "step": step, "done": job.share_done}


@pages.post("/<id>/cancel")
def cancel(id: str) -> Response:
    _job(id).is_asked_to_stop = True
    return redirect(url_for("jobs.show", id=id), 303)


@pages.get("/<id>/files/<int:number>")
def download(id: str, number: int) -> Response:
    result = _job(id).result
    if not isinstance(result, WithDownloads) or number >= len(result.downloads):
        abort(404)
    file = result.downloads[number]
    name = " ".join(file.name.split())  # a header has no line breaks
    return send_file(io.BytesIO(file.content), "application/octet-stream", as_attachment=True, download_name=name)


def failure_page(job: Job[Any]) -> str:
    state = app_state()
    return state.render("problem.html", text=state.language(job.failure or message("Cancelled.")))


def _job(id: str) -> Job[Any]:
    return app_state().jobs.by_id.get(id) or abort(404)
