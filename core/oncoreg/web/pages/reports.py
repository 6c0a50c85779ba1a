"""Configs, building them, and the editions built."""

from datetime import datetime
from functools import partial
from pathlib import Path

from flask import Blueprint, abort, flash, redirect, request, send_file, url_for
from werkzeug import Response

import oncoreg
from oncoreg import message
from oncoreg.web import configs, tasks
from oncoreg.web.jobs import Job
from oncoreg.web.pages.jobs import failure_page
from oncoreg.web.state import app_state

pages = Blueprint("reports", __name__, url_prefix="/reports")
# A report has a registry's own templates in it. As a page of no origin it cannot reach the others.
_SANDBOX_POLICY = (
    "sandbox allow-scripts allow-downloads; default-src 'none'; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline'; img-src data:; font-src data:"
)


@pages.get("")
def index() -> str:
    state = app_state()
    folder, overview = state.db.parent, state.overview
    editions = configs.editions_in(folder)
    return state.render(
        "reports.html",
        configs={key: (path, configs.titles_in(path)) for key, path in configs.configs_in(folder).items()},
        editions=[(key, path, datetime.fromtimestamp(path.stat().st_mtime)) for key, path in editions.items()],
        has_annual=(folder / "annual.toml").exists(),
        years=sorted({year for years in overview.years.values() for year in years}, reverse=True),
        overview=overview,
    )


@pages.post("/annual")
def set_up_annual() -> Response:
    state = app_state()
    with state.reading():
        config = oncoreg.init(state.db.parent, db=state.db, language=state.language.code)
    flash(state.language.say("{config} is written, to suit what the store holds.", config=config.name), "done")
    return redirect(url_for("reports.index"), 303)


@pages.post("/build")
def build() -> Response:
    state, form = app_state(), request.form
    config = configs.configs_in(state.db.parent).get(form["config"]) or abort(404)
    year = form.get("year", type=int)
    language = form.get("language") if form.get("language") in state.language_names else None
    endings = [".html", ".pdf"] if "pdf" in form else [".html"]
    name = _name_of_edition(config, year, language)
    task = partial(
        tasks.report,
        config=config,
        year=year,
        language=language,
        out=[state.db.parent / configs.EDITIONS / f"{name}{ending}" for ending in endings],
        previous=_edition(form["previous"]) if form.get("previous") else None,
        each_region="each_region" in form,
        db=state.db,
        plugins=state.plugins,
    )
    return state.start(Job(message("Building the report"), task, _built_page))


@pages.get("/editions/<key>")
def edition(key: str) -> Response:
    path = _edition(key)
    response = send_file(path.absolute(), as_attachment="download" in request.args or path.suffix == ".pdf")
    response.headers["Content-Security-Policy"] = _SANDBOX_POLICY
    return response


def _edition(key: str) -> Path:
    return configs.editions_in(app_state().db.parent).get(key) or abort(404)


def _name_of_edition(config: Path, year: int | None, language: str | None) -> str:
    """With the time, so that none is overwritten."""
    parts = [config.stem, year, language, f"{datetime.now():%Y%m%d-%H%M%S}"]
    return "-".join(str(part) for part in parts if part)


def _built_page(job: Job[tasks.ReportResult]) -> str:
    if job.status != "done" or job.result is None:
        return failure_page(job)
    files = {configs.key_of(path): path for path in job.result.paths}
    return app_state().render("built.html", files=files, report=job.result)
