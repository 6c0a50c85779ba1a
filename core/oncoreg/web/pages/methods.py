"""A form for each method, and its result."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from flask import Blueprint, abort, flash, redirect, request, url_for
from werkzeug import Response
from werkzeug.datastructures import MultiDict

import oncoreg
from oncoreg.contract.plugins import Plugins
from oncoreg.vocabulary.options import option_names
from oncoreg.web import configs, tasks
from oncoreg.web.choices import choices_for
from oncoreg.web.command_and_config import as_command, as_config_block
from oncoreg.web.controls import Control, Form, controls_of, values_of
from oncoreg.web.form_errors import errors_by_control, with_labels_for_flags
from oncoreg.web.jobs import Job
from oncoreg.web.state import app_state

pages = Blueprint("methods", __name__, url_prefix="/methods")
_WHICH_DATA = ("source", "years", "ages", "by", "totals", "sex", "standard", "sites", "regions")
_MOST_LEADING_OPTIONS = 3
_NEW_CONFIG = "analyses.toml"


class _Sections(NamedTuple):
    leading: list[Control]  # the first of those that are particular to the method
    which_data: list[Control]
    more: list[Control]  # folded away


@pages.get("")
def index() -> str:
    state = app_state()
    plugins = Plugins(state.plugins)
    return state.render("methods.html", methods=plugins.methods.values(), problems=plugins.problems)


@pages.get("/<path:name>")
def empty_form(name: str) -> str:
    return _form_page(_method(name))


@pages.post("/<path:name>")
def run(name: str) -> Response:
    state, method, form = app_state(), _method(name), MultiDict(request.form)
    options = values_of(_controls(method), form)
    if form.get("_action") == "add":
        return _add_to_config(method, options)

    def page(job: Job[tasks.AnalysisResult]) -> str:
        if job.result is None or job.problems or "change" in request.args:
            return _form_page(method, form, job)
        return _result_page(method, options, form, job)

    task = partial(
        tasks.analyse, method=name, options=options, language=state.language.code, db=state.db, plugins=state.plugins
    )
    return state.start(Job(method.summary or name, task, page, shows_early_result=True))


def _method(name: str) -> oncoreg.Method:
    return oncoreg.methods(plugins=app_state().plugins).get(name) or abort(404)


def _controls(method: oncoreg.Method) -> list[Control]:
    state = app_state()
    return controls_of(method.options, choices_for(method.options, state.overview, state.language))


def _sections(method: oncoreg.Method, controls: Sequence[Control]) -> _Sections:
    names = option_names(method.options)
    required_first = sorted(controls, key=lambda control: (not control.is_required, names.index(control.name)))
    particular = [control for control in required_first if control.name not in oncoreg.StrataOptions.model_fields]
    leading = particular[:_MOST_LEADING_OPTIONS]
    which_data = [control for name in _WHICH_DATA for control in controls if control.name == name]
    more = [control for control in required_first if control not in (*leading, *which_data)]
    return _Sections(leading, which_data, more)


def _form_page(method: oncoreg.Method, form: Form | None = None, job: Job[tasks.AnalysisResult] | None = None) -> str:
    """Empty, or as it was sent, with what the job found wrong."""
    state, controls = app_state(), _controls(method)
    sections = _sections(method, controls)
    errors, given = {}, {}
    if form is not None and job is not None:
        errors, given = errors_by_control(job.problems, controls, form), values_of(controls, form)
    return state.render(
        "method.html",
        method=method,
        sections=sections,
        unfolds_more=any(control.name in errors or control.name in given for control in sections.more),
        form=form,
        errors=errors,
        translate=lambda text: with_labels_for_flags(state.language(text), controls, state.language),
        is_cancelled=job is not None and job.status == "cancelled",
    )


def _result_page(method: oncoreg.Method, options: dict[str, object], form: Form, job: Job[tasks.AnalysisResult]) -> str:
    state = app_state()
    flags = options | {"db": str(state.db)}
    if state.plugins:
        flags["plugins"] = state.plugins
    return state.render(
        "result.html",
        method=method,
        job=job,
        form=form,
        command=as_command(method.name, flags),
        block=as_config_block(method.name, options),
        configs=configs.configs_in(state.db.parent),
        new_config=_NEW_CONFIG,
    )


def _add_to_config(method: oncoreg.Method, options: dict[str, object]) -> Response:
    state, key = app_state(), request.form.get("_config")
    folder = state.db.parent
    config = configs.configs_in(folder).get(key) if key else folder / _NEW_CONFIG
    if config is None:
        abort(404)
    configs.add_analysis(config, method, options, title=request.form.get("_title", "").strip())
    flash(state.language.say("The analysis is added to {config}.", config=config.name), "done")
    return redirect(url_for("reports.index"), 303)
