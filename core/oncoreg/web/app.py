"""The application: its pages, and what it says when one cannot be had."""

import secrets

from flask import Flask, Response
from werkzeug.exceptions import Forbidden, HTTPException, RequestEntityTooLarge

from oncoreg import OncoregError, message
from oncoreg.errors import public_message
from oncoreg.web.access import AccessControl
from oncoreg.web.pages import common, data, jobs, loading, methods, reports
from oncoreg.web.state import AppState, app_state

_MOST_FORM_FIELDS = 20_000  # each site and region that is ticked is one


def application(state: AppState, access: AccessControl) -> Flask:
    app = Flask("oncoreg", static_folder=None)
    app.config |= {
        "MAX_CONTENT_LENGTH": state.upload_limit,
        "MAX_FORM_PARTS": _MOST_FORM_FIELDS,
        "SECRET_KEY": secrets.token_bytes(32),
        "SESSION_COOKIE_NAME": f"oncoreg-messages-{secrets.token_hex(4)}",
        "SESSION_COOKIE_SAMESITE": "Strict",
    }
    app.extensions["state"] = state
    state.form_token = access.form_token
    access.protect(app)
    for module in (common, data, loading, methods, reports, jobs):
        app.register_blueprint(module.pages)
    app.register_error_handler(Exception, _error_page)
    return app


def _error_page(error: Exception) -> tuple[str | Response, int]:
    state = app_state()
    if isinstance(error, Forbidden):  # a stranger learns nothing, not even a form's token
        return Response(state.language(error.description), mimetype="text/plain"), 403
    if isinstance(error, RequestEntityTooLarge):
        text = message("That is more than the limit for uploads. Use 'oncoreg load' for such files.")
        status = 413
    elif isinstance(error, HTTPException):
        text = message("That page is not there, or no longer.")
        status = error.code or 400
    else:
        text = public_message(error)
        status = 409 if isinstance(error, OncoregError) else 500
    return state.render("problem.html", text=state.language(text)), status
