"""The progress, result and downloads of a job."""

import io

from flask import Blueprint, abort, redirect, send_file, url_for
from werkzeug import Response

from oncoreg.web.desk import the_desk
from oncoreg.web.jobs import Job

pages = Blueprint("jobs", __name__, url_prefix="/jobs")


def _job(id: str) -> Job:
    return the_desk().jobs.by_id.get(id) or abort(404)


@pages.get("/<id>")
def show(id: str) -> str | Response:
    job = _job(id)
    if job.is_running and "html" not in job.result:
        return the_desk().render("progress.html", job=job)
    return job.page(job)


@pages.get("/<id>/state")
def state(id: str) -> dict[str, object]:
    job = _job(id)
    step = the_desk().language(job.step)
    return {"running": job.is_running, "shown": "html" in job.result, "step": step, "done": job.done}


@pages.post("/<id>/cancel")
def cancel(id: str) -> Response:
    _job(id).is_unwanted = True
    return redirect(url_for("jobs.show", id=id), 303)


@pages.get("/<id>/files/<int:number>")
def download(id: str, number: int) -> Response:
    files = list(_job(id).result.get("files", {}).items())
    name, content = files[number] if number < len(files) else abort(404)
    return send_file(io.BytesIO(content), "application/octet-stream", True, " ".join(name.split()))
