"""The application: its pages, and what it says when one cannot be had."""

import secrets

from flask import Flask, Response, abort, redirect, request
from werkzeug import Response as AnyResponse
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from oncoreg import OncoregError
from oncoreg.errors import public_message
from oncoreg.web.desk import LANGUAGES, Desk
from oncoreg.web.guard import Guard
from oncoreg.web.pages import data, jobs, loading, methods, reports


def application(desk: Desk, guard: Guard) -> Flask:
    app = Flask("oncoreg", static_folder=None)
    app.config |= {
        "MAX_CONTENT_LENGTH": desk.upload_limit,
        "MAX_FORM_PARTS": 20_000,
        "SECRET_KEY": secrets.token_bytes(32),
        "SESSION_COOKIE_NAME": f"oncoreg-messages-{secrets.token_hex(4)}",
        "SESSION_COOKIE_SAMESITE": "Strict",
    }
    app.extensions["desk"], desk.form_token = desk, guard.form_token
    guard.protect(app)
    for module in (data, loading, methods, reports, jobs):
        app.register_blueprint(module.pages)

    @app.get("/app.css")
    def styles() -> Response:
        return Response(desk.render("app.css"), mimetype="text/css")

    @app.get("/app.js")
    def script() -> Response:
        return Response(desk.render("app.js"), mimetype="text/javascript")

    @app.post("/language")
    def language() -> AnyResponse:
        desk.speak(request.form["language"] if request.form["language"] in LANGUAGES else abort(404))
        here = request.referrer or ""
        return redirect(here if here.startswith(request.host_url) else "/", 303)

    @app.errorhandler(Exception)
    def problem(error: Exception) -> tuple[str | Response, int]:
        if isinstance(error, HTTPException) and error.code == 403:  # a stranger learns nothing, not even a form's token
            return Response(desk.language.say(error.description or ""), mimetype="text/plain"), 403
        if isinstance(error, RequestEntityTooLarge):
            text, status = "That is more than the limit for uploads. Use 'oncoreg load' for such files.", 413
        elif isinstance(error, HTTPException):
            text, status = "That page is not there, or no longer.", error.code or 400
        else:
            text, status = public_message(error), 409 if isinstance(error, OncoregError) else 500
        return desk.render("problem.html", text=desk.language.word(text)), status

    return app
