"""Lets in only the browser that was given the token, and only from these pages."""

import secrets

from flask import Flask, abort, redirect, request
from werkzeug import Response

LOOPBACK = "127.0.0.1"
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self' 'unsafe-inline'; script-src 'self'; "
    "connect-src 'self'; img-src data:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "Referrer-Policy": "same-origin",  # with none at all, a browser would not name a form's origin
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, port: int) -> None:
        self.form_token = secrets.token_urlsafe(32)
        self._token = secrets.token_urlsafe(32)
        self._tickets: list[str] = []
        self._hosts = [f"{LOOPBACK}:{port}", f"localhost:{port}"]
        self._cookie = f"oncoreg-{port}"  # a host's cookies are shared by all its ports

    @property
    def address(self) -> str:
        return f"http://{self._hosts[0]}/?token={self._token}"

    def address_for_once(self) -> str:
        """For starting a browser, whose command line other users of the computer can read."""
        self._tickets.append(secrets.token_urlsafe(32))
        return f"http://{self._hosts[0]}/?token={self._tickets[-1]}"

    def protect(self, app: Flask) -> None:
        app.before_request(self._admit)
        app.after_request(_with_headers)

    def _admit(self) -> Response | None:
        host, origin = request.headers.get("Host"), request.headers.get("Origin")
        if host not in self._hosts:
            abort(403, "This address is not the one that oncoreg printed.")
        if origin not in (None, f"http://{host}") or request.headers.get("Sec-Fetch-Site") in (
            "cross-site",
            "same-site",
        ):
            abort(403, "Another site may not use these pages. Open the address that oncoreg printed.")
        if request.method == "GET" and self._takes(request.args.get("token")):
            welcome = redirect("/")
            welcome.set_cookie(self._cookie, self._token, httponly=True, samesite="Strict")
            return welcome
        if not _is_same(request.cookies.get(self._cookie), self._token):
            abort(403, "Open the address that oncoreg printed when it started, with its token.")
        if request.method not in ("GET", "HEAD") and not _is_same(request.form.get("_token"), self.form_token):
            abort(403, "This form is not from the present run of oncoreg. Open its page again.")
        return None

    def _takes(self, token: str | None) -> bool:
        is_ticket = any(_is_same(token, ticket) for ticket in self._tickets)
        if is_ticket:
            self._tickets.clear()
        return is_ticket or _is_same(token, self._token)


def _is_same(given: str | None, secret: str) -> bool:
    return secrets.compare_digest((given or "").encode(errors="replace"), secret.encode())


def _with_headers(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response
