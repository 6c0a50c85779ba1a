import gc
import os
import shutil
from pathlib import Path

import duckdb
import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

import oncoreg
import reused_duckdb
from helpers import Workspace
from oncoreg.store import opening

settings.register_profile(
    "quick", derandomize=True, max_examples=5, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def _lean():
    """A core is busy with each worker, and the libraries' objects are no garbage."""
    opening._SETTINGS["threads"] = 1
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="module", autouse=True)
def _reused_duckdb(request):
    """The tests of the store itself, and of what releases wrote, open their files just as users do."""
    with pytest.MonkeyPatch.context() as patch:
        if request.path.parent.name not in ("store", "release"):
            patch.setattr(duckdb, "connect", reused_duckdb.connect)
        yield


def skip_outside_ci(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared():
    """Other people's data, which is not part of the project."""
    folder = os.environ.get("ONCOREG_SHARED")
    if not folder or not Path(folder, "data").is_dir():
        skip_outside_ci("ONCOREG_SHARED does not name the folder of reference data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        skip_outside_ci("Chromium is not on the PATH")
    return path


@pytest.fixture
def tab(chromium):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": 1280, "height": 800})


@pytest.fixture
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Workspace(tmp_path)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """Made once, by whichever worker needs it first."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base) / "demo"
    with FileLock(folder.with_suffix(".lock")):
        if not folder.with_suffix(".done").exists():
            assert oncoreg.demo(folder).failures == []
            folder.with_suffix(".done").touch()
    return Workspace(folder)
