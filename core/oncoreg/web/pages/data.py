"""What the store covers, its ledger, and the findings of its checks."""

import io

import polars as pl
from flask import Blueprint, flash, redirect, request, send_file, url_for
from werkzeug import Response

import oncoreg
from oncoreg.loading.kinds import KIND_LABELS
from oncoreg.output.export import as_csv
from oncoreg.web import tasks
from oncoreg.web.desk import the_desk
from oncoreg.web.jobs import Job
from oncoreg.web.pages.loading import presets

pages = Blueprint("data", __name__)
_MOST_ROWS = 200  # of findings or rejected rows on a page


@pages.get("/")
def home() -> str:
    desk = the_desk()
    overview = desk.overview
    coverage = overview.coverage
    order = pl.col("kind").replace_strict(list(KIND_LABELS), range(len(KIND_LABELS)))
    by_region = coverage.sort("region").partition_by("region", as_dict=True)
    return desk.render(
        "data.html",
        kinds=KIND_LABELS,
        presets=presets(),
        columns=coverage.sort(order, "name").select("kind", "name").unique(maintain_order=True).rows(),
        coverage={
            region: {(kind, name): years for kind, name, _, years in own.rows()} for (region,), own in by_region.items()
        },
        overview=overview,
    )


@pages.get("/loads")
def loads() -> str:
    desk = the_desk()
    with desk.reading():
        files = oncoreg.loads(db=desk.db).reverse().to_dicts() if desk.db.exists() else []
    return desk.render("loads.html", files=files, kinds=KIND_LABELS)


@pages.get("/loads/<int:load>/rejected")
def rejected(load: int) -> str | Response:
    desk = the_desk()
    with desk.reading():
        rows = oncoreg.rejected(load, db=desk.db).drop("is_fault")
    if "csv" in request.args:
        return send_file(io.BytesIO(as_csv(rows).encode("utf-8-sig")), "text/csv", True, f"rejected-{load}.csv")
    return desk.render("rejected.html", load=load, rows=rows.head(_MOST_ROWS), total=rows.height)


@pages.route("/loads/<int:load>/undo", methods=["GET", "POST"])
def undo(load: int) -> str | Response:
    desk = the_desk()
    if request.method == "POST":

        def page(job: Job) -> Response:
            if job.state == "done":
                flash(desk.language.say("Load {load} is undone.", load=load), "done")
            elif job.error:
                flash(job.error, "error")
            return redirect(url_for("data.loads"), 303)

        return desk.start(Job("Undo", page, desk.store_lock), tasks.undo, load=load)
    with desk.reading():
        return desk.render("undo.html", load=load, files=oncoreg.loads(db=desk.db).filter(load=load)["file"].to_list())


@pages.post("/check")
def check() -> Response:
    desk = the_desk()

    def page(job: Job) -> str:
        if job.state != "done":
            return desk.render("problem.html", text=job.error or desk.language.say("Cancelled."))
        findings = job.result["findings"]
        kinds = findings.group_by("severity", "message", maintain_order=True).len("findings")
        first = findings.filter(pl.int_range(pl.len()).over("code") < _MOST_ROWS // max(kinds.height, 1))
        return desk.render(
            "check.html", job=job, kinds=kinds, rows=first.drop("code", "severity"), total=findings.height
        )

    return desk.start(Job("Checks", page), tasks.check)
