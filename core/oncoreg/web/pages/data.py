"""What the store covers, its ledger, and the findings of its checks."""

import io
from functools import partial

import polars as pl
from flask import Blueprint, flash, redirect, request, send_file, url_for
from werkzeug import Response

import oncoreg
from oncoreg import message
from oncoreg.loading.kinds import KIND_LABELS
from oncoreg.output.tables.formats import as_csv
from oncoreg.web import tasks
from oncoreg.web.jobs import Job
from oncoreg.web.mapping_form import preset_labels
from oncoreg.web.pages.jobs import failure_page
from oncoreg.web.plain_tables import for_reader
from oncoreg.web.state import app_state

pages = Blueprint("data", __name__)
_MOST_ROWS = 200  # of findings or rejected rows on a page


@pages.get("/")
def home() -> str:
    state = app_state()
    overview = state.overview
    years_by_region: dict[str, dict[tuple[str, str], str]] = {}
    for kind, name, region, years in overview.coverage.sort("region").rows():
        years_by_region.setdefault(region, {})[kind, name] = years
    order_of_kinds = pl.col("kind").replace_strict(list(KIND_LABELS), range(len(KIND_LABELS)))
    columns = overview.coverage.sort(order_of_kinds, "name").select("kind", "name").unique(maintain_order=True)
    return state.render(
        "data.html",
        kinds=KIND_LABELS,
        presets=preset_labels(state.plugins),
        columns=columns.rows(),
        years_by_region=years_by_region,
        region_labels=overview.choices["regions"],
    )


@pages.get("/loads")
def loads() -> str:
    state = app_state()
    with state.reading():
        files = oncoreg.loads(db=state.db).reverse().to_dicts() if state.db.exists() else []
    return state.render("loads.html", files=files, kinds=KIND_LABELS)


@pages.get("/loads/<int:load>/rejected")
def rejected(load: int) -> str | Response:
    state = app_state()
    with state.reading():
        rows = oncoreg.rejected(load, db=state.db).drop("is_fault")
    if "csv" in request.args:
        content = io.BytesIO(as_csv(rows).encode(tasks.CSV_ENCODING))
        return send_file(content, "text/csv", as_attachment=True, download_name=f"rejected-{load}.csv")
    table = for_reader(rows.head(_MOST_ROWS), state.language)
    return state.render("rejected.html", load=load, table=table, total=rows.height)


@pages.get("/loads/<int:load>/undo")
def confirm_undo(load: int) -> str:
    state = app_state()
    with state.reading():
        files = oncoreg.loads(db=state.db).filter(load=load)["file"].to_list()
    return state.render("undo.html", load=load, files=files)


@pages.post("/loads/<int:load>/undo")
def undo(load: int) -> Response:
    state = app_state()

    def back_to_loads(job: Job[None]) -> Response:
        if job.status == "done":
            flash(state.language.say("Load {load} is undone.", load=load), "done")
        elif job.problems:
            flash(state.language(job.failure), "error")
        return redirect(url_for("data.loads"), 303)

    task = partial(tasks.undo, load=load, db=state.db)
    return state.start(Job(message("Undo"), task, back_to_loads, write_lock=state.store_lock))


@pages.post("/check")
def check() -> Response:
    state = app_state()
    return state.start(Job(message("Checks"), partial(tasks.check, db=state.db), _findings_page))


def _findings_page(job: Job[tasks.CheckResult]) -> str:
    if job.status != "done" or job.result is None:
        return failure_page(job)
    state, findings = app_state(), job.result.findings
    counts = findings.group_by("severity", "message", maintain_order=True).len("findings")
    # Each check has its share of the page, so that a common finding does not crowd out the others.
    most_of_each = _MOST_ROWS // max(counts.height, 1)
    first_findings = findings.filter(pl.int_range(pl.len()).over("code") < most_of_each)
    return state.render(
        "check.html",
        job=job,
        counts=for_reader(counts, state.language, job.result.messages),
        findings=for_reader(first_findings.drop("code", "severity"), state.language, job.result.messages),
        total=findings.height,
    )
