import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import oncoreg
from helpers import Workspace

settings.register_profile(
    "quick", derandomize=True, max_examples=5, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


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
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Workspace(tmp_path)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert oncoreg.demo(folder).failures == []
    return Workspace(folder)
