"""Configs, building them, and the editions built."""

from datetime import datetime

from flask import Blueprint, abort, flash, redirect, request, send_file, url_for
from werkzeug import Response

import oncoreg
from oncoreg.web import configs, tasks
from oncoreg.web.desk import LANGUAGES, the_desk
from oncoreg.web.jobs import Job

pages = Blueprint("reports", __name__, url_prefix="/reports")
# A report has a registry's own templates in it. As a page of no origin it cannot reach the others.
_APART = "sandbox allow-scripts allow-downloads; default-src 'none'; style-src 'unsafe-inline'; "
_APART += "script-src 'unsafe-inline'; img-src data:; font-src data:"


@pages.get("")
def every() -> str:
    desk = the_desk()
    folder = desk.db.parent
    found = configs.editions(folder)
    return desk.render(
        "reports.html",
        configs={key: (path, list(configs.titles(path))) for key, path in configs.configs(folder).items()},
        editions=[(key, path, datetime.fromtimestamp(path.stat().st_mtime)) for key, path in found.items()],
        has_annual=(folder / "annual.toml").exists(),
        overview=desk.overview,
    )


@pages.post("/annual")
def annual() -> Response:
    desk = the_desk()
    with desk.reading():
        config = oncoreg.init(desk.db.parent, db=desk.db, language=desk.language.code)
    flash(desk.language.say("{config} is written, to suit what the store holds.", config=config.name), "done")
    return redirect(url_for("reports.every"), 303)


@pages.post("/build")
def build() -> Response:
    desk, form = the_desk(), request.form
    folder = desk.db.parent
    config = configs.configs(folder).get(form["config"]) or abort(404)
    previous = (configs.editions(folder).get(form["previous"]) or abort(404)) if form.get("previous") else None
    year = form.get("year", type=int)
    language = form.get("language") if form.get("language") in LANGUAGES else None
    stem = "-".join(map(str, filter(None, [config.stem, year, language, f"{datetime.now():%Y%m%d-%H%M%S}"])))
    out = [folder / configs.EDITIONS / f"{stem}{ending}" for ending in (".html", *[".pdf"] * ("pdf" in form))]

    def page(job: Job) -> str:
        if job.state != "done":
            return desk.render("problem.html", text=job.error or desk.language.say("Cancelled."))
        return desk.render(
            "built.html", files={configs.key_of(path): path for path in job.result["paths"]}, **job.result
        )

    keywords = {"year": year, "language": language, "previous": previous, "each_region": "each_region" in form}
    return desk.start(
        Job("Building the report", page), tasks.report, config=config, out=out, plugins=desk.plugins, **keywords
    )


@pages.get("/editions/<key>")
def edition(key: str) -> Response:
    path = configs.editions(the_desk().db.parent).get(key) or abort(404)
    response = send_file(path.absolute(), as_attachment="download" in request.args or path.suffix == ".pdf")
    response.headers["Content-Security-Policy"] = _APART
    return response
