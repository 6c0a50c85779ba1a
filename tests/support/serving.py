"""`oncoreg serve` as a user starts it, and a client for its pages."""

import html
import http.client
import io
import json
import re
import subprocess
import threading
import time
from contextlib import closing, contextmanager
from html.parser import HTMLParser
from urllib.parse import urlsplit

from werkzeug.datastructures import FileStorage, MultiDict
from werkzeug.serving import make_server
from werkzeug.test import encode_multipart

from helpers import COMMAND
from oncoreg.web.access import LOOPBACK, AccessControl
from oncoreg.web.app import application
from oncoreg.web.state import AppState


class Form(HTMLParser):
    """What a browser would send of the page's form whose action has this text, if nothing were changed."""

    def __init__(self, page, action):
        super().__init__()
        self.values, self._select = MultiDict(), None
        self.action = html.unescape(re.search(rf'<form[^>]* action="([^"]*{action}[^"]*)"', page)[1])
        self.feed(page.partition(f'action="{self.action}"')[2].partition("</form>")[0])

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        if tag == "select":
            self._select = attributes["name"]
        elif tag == "option" and "value" in attributes:
            is_first = self._select not in self.values
            if is_first or "selected" in attributes:
                self.values[self._select] = attributes["value"]
        elif tag == "input" and attributes.get("type") != "file":
            is_unticked = attributes.get("type") == "checkbox" and "checked" not in attributes
            if not is_unticked:
                self.values.add(attributes["name"], attributes.get("value", ""))


class Client:
    def __init__(self, address):
        self.address, self.host = address, urlsplit(address).netloc
        self.cookies = {}
        self.path = None
        self.get(f"/?{urlsplit(address).query}")

    def send(self, method, path, body=None, headers=None):
        connection = http.client.HTTPConnection(self.host, timeout=60)
        cookies = "; ".join(f"{name}={value}" for name, value in self.cookies.items())
        try:
            connection.request(method, path, body, {"Cookie": cookies} | (headers or {}))
            answer = connection.getresponse()
            answer.text = answer.read().decode("utf-8-sig", "replace")
        finally:
            connection.close()
        for cookie in answer.headers.get_all("Set-Cookie", []):
            name, _, value = cookie.partition(";")[0].partition("=")
            self.cookies[name] = value
        return answer

    def get(self, path):
        answer = self.send("GET", path)
        self.path = path
        return self.get(answer.headers["Location"]) if 300 <= answer.status < 400 else answer.text

    def post(self, path, values, headers=None):
        boundary, body = encode_multipart(values)
        return self.send(
            "POST", path, body, {"Content-Type": f'multipart/form-data; boundary="{boundary}"'} | (headers or {})
        )

    def submit(self, page, action, changes=(), waits=True):
        """The page that the form leads to, once any work has ended."""
        form = Form(page, action)
        for name, value in dict(changes).items():
            form.values.setlist(name, value if isinstance(value, list) else [value])
        answer = self.post(form.action, form.values)
        if answer.status != 303:
            return answer.text
        place = answer.headers["Location"]
        return self.finished(place) if waits and place.startswith("/jobs") else self.get(place)

    def finished(self, job):
        while self.state(job)["running"]:
            time.sleep(0.05)
        return self.get(job)

    def state(self, job):
        return json.loads(self.send("GET", f"{job}/state").text)

    def upload(self, kind, content, name="file.csv", **fields):
        return self.submit(self.get("/"), "/upload", {"kind": kind, "files": file(content, name)} | fields)

    def run(self, method, waits=True, **changes):
        return self.submit(self.get(f"/methods/{method}"), "/methods/", changes, waits)


def file(content, name):
    return FileStorage(io.BytesIO(content if isinstance(content, bytes) else content.encode()), name)


@contextmanager
def serving(folder, *flags):
    words = [COMMAND, "serve", "--no-browser", *map(str, flags)]
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            yield Client(server.stdout.readline().strip())
        finally:
            server.terminate()
            log = server.communicate(timeout=30)[1]
    assert "Traceback" not in log, log


@contextmanager
def serving_in_this_process(db, language="en"):
    """Starts sooner than the command, and gives the client the `app_state` to look at."""
    with closing(AppState(db, None, language, upload_limit=10**6)) as state:
        server = make_server(LOOPBACK, 0, None)
        access = AccessControl(server.port)
        server.app = application(state, access)
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        try:
            client = Client(access.address)
            client.app_state = state
            yield client
        finally:
            server.shutdown()
