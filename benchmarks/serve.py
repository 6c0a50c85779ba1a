"""A warm `rates` result in the browser's form against the Python API, and a page during a long simulation."""

import re
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import oncoreg
from common import COMMAND, medians, ratio, show, write_extract

with tempfile.TemporaryDirectory() as name:
    db = Path(name) / "registry.duckdb"
    for kind, file in zip(("cases", "population"), write_extract(Path(name), 100_000), strict=True):
        oncoreg.load(kind, file, db=db)
    with ExitStack() as stack:
        words = [COMMAND, "serve", "--no-browser", "--db", db]
        server = stack.enter_context(subprocess.Popen(words, stdout=subprocess.PIPE, text=True))
        stack.callback(server.terminate)
        address, browser = server.stdout.readline().strip(), build_opener(ProxyHandler({}), HTTPCookieProcessor())
        home = address.partition("/?")[0]
        token = re.search(r'name="_token" value="([^"]*)', browser.open(address).read().decode())[1]

        def submit(method: str, until: str, **fields: object) -> str:
            answer = browser.open(f"{home}/methods/{method}", urlencode({"_token": token} | fields, True).encode())
            while until not in (page := answer.read().decode()):
                if "<progress" not in page:
                    raise SystemExit(f"{method} gave no result")
                time.sleep(0.02)
                answer = browser.open(answer.url)
            return answer.url

        def finish(job: str) -> None:
            while b'"running":true' in browser.open(f"{job}/state").read():
                time.sleep(0.02)

        def rates() -> str:
            return submit("rates", "<table", by=["sex", "site"], charts=["asr", "age"])

        def with_charts() -> None:
            job = rates()
            finish(job)
            browser.open(job).read()

        def page(path: str) -> Callable[[], object]:
            return lambda: browser.open(home + path).read()

        with_charts()
        oncoreg.run("rates", db=db).html()
        jobs: list[str] = []
        # Waiting for the charts is timed apart, so that they are not drawn during the peer's turn.
        call, tables, _, drawn, whole = medians(
            lambda: oncoreg.run("rates", db=db),
            lambda: jobs.append(rates()),
            lambda: finish(jobs[-1]),
            lambda: oncoreg.run("rates", db=db).html(),
            with_charts,
        )
        (idle,) = medians(page("/methods/rates"), rounds=21)
        job = submit("screening-simulation", "<progress", replicates=2000, sites="Breast", corrections="xu-prorok")
        (busy,) = medians(page("/methods/rates"), rounds=21)
        is_running = b'"running":true' in browser.open(f"{job}/state").read()
    if not is_running:
        raise SystemExit("The simulation ended before the pages were timed")
show(
    [
        ratio("The tables, against `oncoreg.run`", tables, call),
        ratio("With charts and downloads, against `.html()` too", whole, drawn),
        ratio("A form during a simulation, against the same when idle", busy, idle),
    ]
)
