"""What every page has: the style sheet, the script, and the choice of language."""

from flask import Blueprint, Response, abort, redirect, request
from werkzeug import Response as Redirect

from oncoreg.web.state import app_state

pages = Blueprint("common", __name__)


@pages.get("/app.css")
def styles() -> Response:
    return Response(app_state().render("app.css"), mimetype="text/css")


@pages.get("/app.js")
def script() -> Response:
    return Response(app_state().render("app.js"), mimetype="text/javascript")


@pages.post("/language")
def change_language() -> Redirect:
    state, code = app_state(), request.form["language"]
    if code not in state.language_names:
        abort(404)
    state.set_language(code)
    last_page = request.referrer or ""
    return redirect(last_page if last_page.startswith(request.host_url) else "/", 303)
