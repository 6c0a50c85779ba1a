"""Lets in only the browser that was given the token, and only from these pages."""

import secrets

from flask import Flask, abort, redirect, request
from werkzeug import Response

from oncoreg.messages import message

LOOPBACK = "127.0.0.1"
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self' 'unsafe-inline'; script-src 'self'; "
    "connect-src 'self'; img-src data:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "Referrer-Policy": "same-origin",  # with none at all, a browser would not name a form's origin
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class AccessControl:
    def __init__(self, port: int) -> None:
        self.form_token = secrets.token_urlsafe(32)
        self._token = secrets.token_urlsafe(32)
        self._single_use_tokens: list[str] = []
        self._hosts = [f"{LOOPBACK}:{port}", f"localhost:{port}"]
        self._cookie = f"oncoreg-{port}"  # a host's cookies are shared by all its ports

    @property
    def address(self) -> str:
        return f"http://{self._hosts[0]}/?token={self._token}"

    def single_use_address(self) -> str:
        """For starting a browser, whose command line other users of the computer can read."""
        token = secrets.token_urlsafe(32)
        self._single_use_tokens.append(token)
        return f"http://{self._hosts[0]}/?token={token}"

    def protect(self, app: Flask) -> None:
        app.before_request(self._admit)
        app.after_request(_with_headers)

    def _admit(self) -> Response | None:
        """A request goes on to its page only if this returns None."""
        self._refuse_other_sites()
        if request.method == "GET" and self._accepts(request.args.get("token")):
            # The token moves into a cookie, and so out of the address bar.
            response = redirect("/")
            response.set_cookie(self._cookie, self._token, httponly=True, samesite="Strict")
            return response
        if not _is_same(request.cookies.get(self._cookie), self._token):
            abort(403, message("Open the address that oncoreg printed when it started, with its token."))
        if request.method not in ("GET", "HEAD") and not _is_same(request.form.get("_token"), self.form_token):
            abort(403, message("This form is not from the present run of oncoreg. Open its page again."))
        return None

    def _refuse_other_sites(self) -> None:
        host = request.headers.get("Host")
        if host not in self._hosts:  # another site could make its own name resolve to this computer
            abort(403, message("This address is not the one that oncoreg printed."))
        has_other_origin = request.headers.get("Origin") not in (None, f"http://{host}")
        # To a browser, another port of this computer is the same site.
        if has_other_origin or request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
            abort(403, message("Another site may not use these pages. Open the address that oncoreg printed."))

    def _accepts(self, token: str | None) -> bool:
        """A single-use token is used up by this."""
        if any(_is_same(token, single_use) for single_use in self._single_use_tokens):
            self._single_use_tokens.clear()
            return True
        return _is_same(token, self._token)


def _is_same(given: str | None, secret: str) -> bool:
    return secrets.compare_digest((given or "").encode(errors="replace"), secret.encode())


def _with_headers(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response
