import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
PLACES = {"core": "", "plugins": "", "sql": "oncoreg/sql", "templates": "oncoreg/templates"}


def test_the_wheel_holds_every_file_and_makes_a_report(work):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", work.folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = work.folder / "site"
    with zipfile.ZipFile(next(work.folder.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    for folder, place in PLACES.items():
        files = [file for file in (ROOT / folder).rglob("*.*") if "__pycache__" not in file.parts]
        files = [file for file in files if file.name != "update.py"]  # which is for developers
        assert [file for file in files if not (site / place / file.relative_to(ROOT / folder)).exists()] == []
    work.file("sex,age,year,site,count\nmale,50-54,2000,C34,9", "cases.csv")
    work.file('language = "ca"\n[[analysis]]\nmethod = "describe"', "r.toml")
    script = (
        "import oncoreg, oncoreg.resources as r; oncoreg.load('cases', 'cases.csv');"
        "assert not oncoreg.report('r.toml').failures; print(r.SQL)"
    )
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.stdout.strip() == str(site / "oncoreg" / "sql"), done.stderr
