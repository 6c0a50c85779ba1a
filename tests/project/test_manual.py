"""Runs the commands and code of each page, from top to bottom, in a folder that has the files they name."""

import gzip
import re
import shlex
import shutil
from pathlib import Path

import polars as pl
import pytest

from helpers import Workspace, grid
from oncoreg.synthetic import country, tumours
from published import Published
from serving import serving

ROOT = Path(__file__).parents[2]
BLOCKS = {
    page.stem: re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
}
# These set up the tests themselves, and the demo is a fixture.
SET_UP = ("make ", "python -m venv", "python3 -m venv", "source .venv", ".venv\\", "pip install", "oncoreg demo")
FROM_NOTHING = ("README", "first-report", "files")
ON_COUNTS = ("reports", "disclosure", "plugins", "serve", "loading")
AGES, YEARS = {"0-49": "AgeUnder50", "50+": "Age50AndOver"}, range(2019, 2023)
COUNTS = grid(region=["North"], sex=["male"], age=AGES, year=YEARS[:-1], site=["C34"], count=[20])
PATIENT = "patient,sex,age,diagnosis_date,site\nA,male,60,2022-05-01,C34"
FILES = {
    "cases.csv": COUNTS,
    "deaths.csv": COUNTS,
    "extract.csv": grid(sex=["male"], age=[60], year=range(2007, 2019), icd10=["C34"]),
    "next-year.csv": "sex,age,year,icd10\nmale,60,2022,C34",
    "extract-2022.csv": PATIENT,
    "vital-status.csv": "patient,status,exit_date\nA,dead,2023-01-31",
    "rates.csv": grid(state=["Ohio"], year=range(2000, 2012), adj_rate=[10], adj_rate_se=[1]),
}


@pytest.fixture(scope="module")
def like_the_example(tmp_path_factory):
    """Three of its sites in two of its regions, which is quicker."""
    work, people = Workspace(tmp_path_factory.mktemp("example")), country.people(0.1)
    drawn, here = tumours.draw(people, 1, by_deprivation=True), pl.col("region").is_in(["Midvale", "Northmoor"])
    chosen, population = (
        pl.col("site").str.head(3).is_in(["C18", "C50", "C61"]),
        country.population(people, by_deprivation=True).filter(here),
    )
    work.load("cases", tumours.registered_cases(drawn).filter(here, chosen))
    work.load("deaths", tumours.deaths(drawn).filter(here, chosen))
    work.load("population", population.filter(pl.col("year") <= 2023))
    work.load("population", work.file(population.filter(pl.col("year") > 2023), "forecast.csv"), forecast=True)
    work.load("lifetable", work.file(country.life_table(by_deprivation=True), "lifetable.csv"))
    return work.folder


def lay_out(work, page):
    for name, content in FILES.items():
        work.file(content, name)
    region = "Scotland" if page == "first-report" else "North"
    work.file(grid(region=[region], sex=["male"], age=AGES, year=YEARS, population=[10_000]), "population.csv")
    scottish = grid(
        Country=["S92000003"], CancerSiteICD10Code=["C33-C34"], CancerSite=["Chest"], Sex=["Male"], Year=YEARS
    )
    scottish = scottish.with_columns(**{f"Incidences{name}": 20 for name in AGES.values()})
    work.file(gzip.compress(scottish.write_csv().encode()), "opendata_inc9721_scotland.csv.gz")
    if page in ON_COUNTS:
        for kind in ("cases", "population"):
            work.load(kind, work.folder / f"{kind}.csv")
    if page == "loading":
        work.file('set = { region = "North" }', "ours.toml")
    if page == "disclosure":
        work.file('[[analysis]]\nmethod = "describe"', "annual.toml")


def run_line(work, line):
    if line.startswith(SET_UP):
        return
    program, *words = shlex.split(line, comments=True)
    assert program == "oncoreg"
    if words[0] == "serve":
        with serving(work.folder, *words[1:]) as client:
            assert ("/methods/my-rates" in client.get("/methods")) == ("--plugins" in words)
    else:
        printed = work.command(*words).stdout
        assert words[0] != "run" or re.search(r"\d\.\d", printed), line


@pytest.mark.parametrize("page", [page for page, blocks in BLOCKS.items() if {kind for kind, *_ in blocks} - {"text"}])
def test_a_page_runs(work, request, page):
    if page not in (*FROM_NOTHING, *ON_COUNTS):
        shutil.copytree(request.getfixturevalue("like_the_example"), work.folder, dirs_exist_ok=True)
    if any(".pdf" in code for _, _, code in BLOCKS[page]):
        request.getfixturevalue("chromium")
    lay_out(work, page)
    unused_config = None
    for language, name, code in BLOCKS[page]:
        if name:
            file = work.folder / name
            work.file((file.read_text(encoding="utf-8") if file.exists() else "") + code, name)
            unused_config = name if language == "toml" else unused_config
        elif language == "python":
            exec(code, {})
        elif language == "sh":
            for line in code.splitlines():
                run_line(work, line)
            unused_config = None if f" {unused_config}" in code else unused_config
        else:
            assert language == "text"
    if unused_config:
        work.command("report", unused_config)
    shows = {
        "first-report": ("annual", "Chest"),
        "plugins": ("annual", "My rates"),
        "reports": ("ours", "Published by"),
    }
    for name, text in [shows[page]] if page in shows else ():
        assert text in Published(work.folder / f"{name}.html").page
