"""A form for each method, and its result."""

from collections.abc import Sequence

from flask import Blueprint, abort, flash, redirect, request, url_for
from werkzeug import Response
from werkzeug.datastructures import MultiDict

import oncoreg
from oncoreg.contract.plugins import Plugins
from oncoreg.output.wording import Wording
from oncoreg.vocabulary.options import option_names
from oncoreg.web import configs, repeating, tasks
from oncoreg.web.desk import the_desk
from oncoreg.web.forms import Control, Typed, controls_of, in_form_words, placed, values_of
from oncoreg.web.jobs import Job
from oncoreg.web.offers import offers_for

pages = Blueprint("methods", __name__, url_prefix="/methods")
_USUAL = ("source", "years", "ages", "by", "totals", "sex", "standard", "sites", "regions")
_OWN_IN_VIEW = 3
_NEW_CONFIG = "analyses.toml"


def _method(name: str) -> oncoreg.Method:
    return oncoreg.methods(plugins=the_desk().plugins).get(name) or abort(404)


def _controls(method: oncoreg.Method) -> list[Control]:
    desk = the_desk()
    return controls_of(method.options, offers_for(method.options, desk.overview, Wording(language=desk.language)))


@pages.get("")
def every() -> str:
    desk = the_desk()
    found = Plugins(desk.plugins)
    return desk.render("methods.html", methods=found.methods.values(), problems=found.problems)


@pages.get("/<path:name>")
def form(name: str) -> str:
    method = _method(name)
    return _form(method, _controls(method), None)


@pages.post("/<path:name>")
def run(name: str) -> Response:
    desk, method, typed = the_desk(), _method(name), MultiDict(request.form)
    controls = _controls(method)
    options = values_of(controls, typed)
    if typed.get("_action") == "add":
        return _add_to_config(method, options)

    def page(job: Job) -> str:
        if "html" not in job.result or job.error or "change" in request.args:
            return _form(method, controls, typed, job)
        where = {"db": str(desk.db)} | ({"plugins": desk.plugins} if desk.plugins else {})
        return desk.render(
            "result.html",
            method=method,
            job=job,
            typed=typed,
            command=repeating.command(name, options | where),
            block=repeating.block(name, options),
            configs=configs.configs(desk.db.parent),
        )

    job = Job(method.summary or name, page)
    return desk.start(
        job, tasks.analyse, method=name, language=desk.language.code, plugins=desk.plugins, options=options
    )


def _form(method: oncoreg.Method, controls: Sequence[Control], typed: Typed | None, job: Job | None = None) -> str:
    desk = the_desk()
    errors = placed(job.error, controls, typed, desk.language) if job and typed is not None else {}
    names = option_names(method.options)
    in_order = sorted(controls, key=lambda control: (not control.is_required, names.index(control.name)))
    own = [control for control in in_order if control.name not in oncoreg.StrataOptions.model_fields][:_OWN_IN_VIEW]
    usual = [control for name in _USUAL for control in controls if control.name == name]
    rest = [control for control in in_order if control not in (*usual, *own)]
    changed = {*errors, *(values_of(rest, typed) if typed is not None else ())}
    return desk.render(
        "method.html",
        method=method,
        usual=usual,
        own=own,
        rest=rest,
        shows_rest=any(control.name in changed for control in rest),
        form=typed,
        errors=errors,
        worded=lambda text: in_form_words(desk.language(text), controls, desk.language),
        is_cancelled=job is not None and job.state == "cancelled",
    )


def _add_to_config(method: oncoreg.Method, options: dict[str, object]) -> Response:
    desk, key = the_desk(), request.form.get("_config")
    folder = desk.db.parent
    config = (configs.configs(folder).get(key) or abort(404)) if key else folder / _NEW_CONFIG
    configs.add_analysis(config, method, options, request.form.get("_title", "").strip())
    flash(desk.language.say("The analysis is added to {config}.", config=config.name), "done")
    return redirect(url_for("reports.every"), 303)
