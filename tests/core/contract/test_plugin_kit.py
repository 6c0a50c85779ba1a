"""`new-plugin`, and the package under examples, which is installed into a folder of its own."""

import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from pytest import approx

import oncoreg
from helpers import grid, refused
from oncoreg.testing import check_method
from published import Published

EXAMPLE = Path(__file__).parents[3] / "examples" / "lifetime-risk"


def install(package, work, monkeypatch):
    flags = ["--no-deps", "--no-build-isolation", "--no-index", "--target", work.folder / "site"]
    subprocess.run([sys.executable, "-m", "pip", "install", *flags, package], check=True, capture_output=True)
    monkeypatch.setenv("PYTHONPATH", str(work.folder / "site"))
    monkeypatch.syspath_prepend(work.folder / "site")


@pytest.mark.parametrize("flags", [[], ["--package"]], ids=["a file", "a package"])
def test_a_new_plugin_passes_its_tests_and_has_help_a_table_and_a_chart(work, monkeypatch, flags):
    method, test, *_ = map(Path, work.command("new-plugin", "my-rates", *flags).stdout.splitlines())
    assert len(method.read_text(encoding="utf-8").splitlines()) <= 40
    if flags:
        install(work.folder / method.parent, work, monkeypatch)
    written = runpy.run_path(str(work.folder / test))
    written["test_a_rate_worked_by_hand"](work.folder)
    written["test_the_contract"]()
    if not flags:
        with refused("add --plugins plugins"):
            oncoreg.run("my-rates")
    where = [] if flags else ["--plugins", "plugins"]
    help = work.command("methods", "my-rates", *where).stdout
    assert "Quote rates per" in help
    # An option that the method ignores is left out of its help, and still accepted.
    assert "--seed" not in help
    assert work.csv("my-rates", "--seed", 7, *where).equals(work.csv("my-rates", *where))
    published = work.publish('[[analysis]]\nmethod = "my-rates"', plugins=None if flags else "plugins")
    assert "50.0 24.0 to 92.0" in published.text()
    assert "<svg" in published.page
    with refused("already"):
        oncoreg.new_plugin("my-rates", package=bool(flags))


@pytest.mark.parametrize(
    ("source", "says"),
    [
        ('NEEDS_ONCOREG = "99.1"', "needs oncoreg 99.1 or later"),
        ("from oncoreg import Hologram", "It may need a newer oncoreg"),
        ("raise SystemExit(3)", "cannot be used: SystemExit"),
    ],
)
def test_a_plugin_that_cannot_be_used_is_named_and_stops_nothing(work, source, says):
    work.people()
    work.load("cases", "sex,age,year,site\nmale,50,2000,C34")
    work.file(source, "plugins/future.py")
    written = oncoreg.report(work.file('plugins = "plugins"\n[[analysis]]\nmethod = "quality"', "r.toml"))
    assert written.failures == []
    (note,) = written.notes
    assert "future.py" in note
    assert says in note


def test_the_example_is_installed_and_found_in_a_report(work, monkeypatch):
    install(EXAMPLE, work, monkeypatch)
    ages = ["0-39", "40-79", "80+"]
    work.people(100_000, ages=ages)
    for kind, count in (("cases", 500), ("deaths", 100)):
        work.load(kind, grid(sex=["male"], age=ages, year=[2000], site=["C34"], count=[count]))
    work.load("lifetable", grid(sex=["male"], age=ages, year=[2000], hazard=[0.021]))
    assert "oncoreg-lifetime-risk 0.1.0" in work.command("methods").stdout
    work.file('[[analysis]]\nname = "life"\nmethod = "lifetime-risk"', "r.toml")
    work.command("report", "r.toml")
    published = Published(work.folder / "r.html")
    # With constant rates it is the share of incidence among the ways out: 0.005 / (0.005 + 0.021 - 0.001).
    assert published.table("life/risk")["risk"].to_list() == [20]
    assert "Lifetime risk % Males 20.00" in published.summary
    assert work.analyse("lifetime-risk").notes[-1].code == "counts-tumours"
    check_method("lifetime-risk")


def test_the_examples_risk_and_error_against_simulation():
    lifetime_risk = runpy.run_path(str(EXAMPLE / "oncoreg_lifetime_risk.py"))["lifetime_risk"]
    random, people = np.random.default_rng(1), 50_000
    incidence, other = np.array([0.0005, 0.008, 0.02]), np.array([0.002, 0.02, 0.15])

    def estimated(rates):
        cells = grid(stratum=range(len(rates)), age_from=[0, 50, 75])
        return lifetime_risk(
            cells.with_columns(
                age_to=pl.col("age_from").replace_strict([0, 50, 75], [49, 74, 130]),
                incidence=rates.ravel(),
                variance=rates.ravel() / people,
                other=np.tile(other, len(rates)),
            )
        )

    def ages_at(hazards):
        return np.interp(
            random.exponential(size=400_000), np.append(0, (hazards * [50, 25, 5000]).cumsum()), [0, 50, 75, 5075]
        )

    risk, se = estimated(incidence[None]).select("risk", "se").row(0)
    assert risk == approx(np.mean(ages_at(incidence) < ages_at(other)), abs=0.0025)  # 4 standard errors
    assert se == approx(estimated(random.poisson(incidence * people, (4000, 3)) / people)["risk"].std(), rel=0.045)
