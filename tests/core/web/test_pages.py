"""The pages, through their forms."""

import html
import re
import shlex
import time
import tomllib

import pytest

import oncoreg
from helpers import Workspace, column, grid
from published import Published
from serving import file, serving, serving_in_this_process

PLUGINS = """
    import time
    from pathlib import Path
    from typing import Literal
    import polars as pl
    from pydantic import Field
    from oncoreg import *

    class Greeting(Selection):
        times: float = Field(2, gt=0, description="The factor")
        tone: Literal["soft", "loud"] = "soft"
        twice: bool = True
        letter: Path | None = None
        ignored_options = ("seed",)

    def greet(registry, options):
        said = f"{options.tone} {options.times} {options.twice} {options.regions} {options.letter}"
        rows = pl.DataFrame({"said": said})
        return Result([Table("t", "Greeting", rows, [Text("said")])])

    def dawdle(registry, options):
        registry.progress("Dawdling", 0.25)
        while True:
            pass

    def crash(registry, options):
        raise RuntimeError("it broke\\nid 123, born 1950-01-01")

    @hookimpl
    def register_methods():
        return [Method("greet", Greeting, greet), Method("dawdle", Options, dawdle), Method("crash", Options, crash)]
"""
REGIONS = ["North", "<b>South</b>"]


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("served"))
    work.people(years=range(2000, 2005), regions=REGIONS)
    work.load(
        "cases",
        grid(region=REGIONS, sex=["male"], age=["50-54"], year=range(2000, 2005), site=["C16", "C34"], count=[9]),
    )
    (work.folder / "plugins").mkdir()
    return work


@pytest.fixture(scope="module")
def client(work):
    with serving(work.folder, "--plugins", "plugins") as client:
        work.file(PLUGINS, "plugins/mine.py")  # while it runs
        yield client


def text_of(page, id):
    return html.unescape(re.search(rf'id="{id}">(.*?)</(?:pre|div)>', page, re.DOTALL)[1])


def download(client, page, words):
    return client.get(re.search(rf'href="([^"]*)">{re.escape(words)}', page)[1])


def test_the_coverage_and_the_choices_come_from_the_store(client):
    assert re.search(r"&lt;b&gt;South&lt;/b&gt;</th>\s*<td[^>]*>2000–2004", client.get("/"))
    form = client.get("/methods/rates")
    for expected in ('value="Stomach"', 'value="North"', "Cases: 2000-2004", "Limits of standardised rates"):
        assert expected in form
    assert "<b>South" not in form


def test_a_result_comes_with_the_command_and_block_that_repeat_it(client, work):
    page = client.run("rates", years="2001-2002", regions=REGIONS[1], by=["site", "year"], standard="europe2013")
    assert "<svg" in page
    table = download(client, page, "Counts and rates (CSV)")
    assert table == work.command(*shlex.split(text_of(page, "command"))[1:], "--format", "csv").stdout
    assert table.count("\n") == 5
    (block,) = tomllib.loads(text_of(page, "block"))["analysis"]
    assert work.analyse(**block).text("csv") == table


@pytest.mark.parametrize(
    ("changes", "name", "says"),
    [
        ({"confidence": "95"}, "confidence", "It must be less than 1"),
        ({"years": "20x1"}, "years", "is not a range of years"),
        ({"years": "1990"}, "years", "These cases cover 2000-2004"),
        ({"sites_more": "Lunk"}, "sites", "Did you mean 'Lung'?"),
    ],
)
def test_an_error_stands_at_its_field_and_keeps_what_was_typed(client, changes, name, says):
    page = client.run("rates", ages="25+", **changes)
    assert says in text_of(page, f"option-{name}-help")
    for value in ("25+", *changes.values()):
        assert f'value="{value}"' in page


def test_each_of_several_errors_stands_at_its_field(client):
    page = client.run("rates", confidence="95", ages="old")
    assert text_of(page, "option-confidence-help").count("It must be less than 1") == 1
    assert "--confidence" not in page
    assert "'old'" in text_of(page, "option-ages-help")
    assert "'old'" not in text_of(page, "option-confidence-help")


def test_a_dropped_plugin_gets_a_form(client):
    form = client.get("/methods/greet")
    assert "The factor" in form
    assert 'name="letter"' not in form
    assert 'name="seed"' not in form
    assert 'name="confidence"' in form
    page = client.run("greet", times="2,5", tone="loud", twice=[], regions="North", letter="/a/path")
    assert "loud 2.5 False ['North'] None" in html.unescape(page)
    assert "--no-twice" in text_of(page, "command")


def test_a_fault_shows_no_data(client):
    page = client.run("crash")
    assert "it broke" in page
    assert "1950" not in page


def test_long_work_shows_progress_lets_pages_answer_and_can_be_cancelled(client):
    page = client.run("dawdle", waits=False)
    job = client.path
    while client.state(job)["step"] != "Dawdling":
        time.sleep(0.05)
    assert client.state(job)["done"] == 0.25
    assert "Under way" in client.get("/")
    assert "Counts and rates" in client.run("rates", charts="none")
    assert "Cancelled." in client.submit(page, "/cancel")
    assert "Counts and rates" in client.run("rates", charts="none")


def test_while_idle_the_command_line_can_write_and_the_pages_follow(client, work):
    client.run("rates", charts="none")
    work.command(
        "load", "deaths", work.file("region,sex,age,year,site\nNorth,male,50,1999,C34\nNorth,male,50,1999,C53")
    )
    assert ">1999<" in client.get("/")
    assert "no-population" in download(client, client.submit(client.get("/"), "/check"), "All as CSV")
    assert "Undo load 3" in client.get("/loads")
    token = re.search(r'name="_token" value="([^"]*)', client.get("/loads/3/undo"))[1]
    assert "Load 3 is undone" in client.finished(client.post("/loads/3/undo", {"_token": token}).headers["Location"])
    assert ">1999<" not in client.get("/")


def test_an_analysis_is_added_to_a_config_built_and_listed(client, work):
    before = '# Ours\n[defaults]\nstandard = "who2000"\n[[chapter]]\ntitle = "Words"\n'
    config = work.file(before, "ours.toml")
    result = client.run("rates", by="site", charts="none")
    reports = client.submit(result, "/methods/", {"_action": "add", "_title": 'Mine"\n[email]'})
    assert config.read_text(encoding="utf-8").startswith(before)
    built = client.submit(reports, "/build", {"year": "2004"})
    (edition,) = (work.folder / "editions").iterdir()
    assert edition.name in built
    assert download(client, client.get("/reports"), edition.name) == edition.read_text(encoding="utf-8")
    published = Published(edition)
    assert published.chapters == ["Words", 'Mine" [email]']
    # Segi's weight of 5% for 90 cases in 10,000 person-years, although the config's default is another standard.
    assert column(published.table('Mine" [email]/rates'), "asr", "site") == {"Stomach": 45, "Lung": 45}


def test_the_files_of_sart_load_as_they_are(tmp_path):
    data = "sex;age.group;year;group;cases;population\n" + "".join(f"2;{n};1995;Esòfag;{n};1000\n" for n in (1, 2, 3))
    groups = "ged;ged.min;ged.max\n1;0;29\n2;30;59\n3;60;NA\n"
    with serving_in_this_process(tmp_path / "registry.duckdb") as client:
        for kind, content in (("deaths", data.encode("cp1252")), ("standard", "age.group;W\n1;0.5\n2;0.3\n3;0.2\n")):
            page = client.upload(kind, content, f"{kind}.txt", age_table=file(groups, "groups.txt"))
            assert "is done" in client.submit(page, "/upload/", {"_action": "load"})
        assert [path.name for path in tmp_path.iterdir()] == ["registry.duckdb"]
    assert Workspace(tmp_path).one(source="deaths", standard="standard")["asr"] == pytest.approx(170)


# What the demo's data need beyond the defaults, and fewer sites and replicates for speed.
ON_THE_DEMO = {
    "simr": {"reference_years": "2012-2016"},
    "cox": {"covariates": "stage"},
    "excess-hazard": {"covariates": "stage"},
    "prevalence-validation": {"simulators": "kaplan-meier", "replicates": "20"},
    "lead-time": {"sites": "Breast", "mean_lead_time": "2"},
    "length-bias": {"sites": "Breast", "mean_lead_time": "2"},
    "screening-simulation": {"replicates": "2"},
    "rim-backtest": {"regions": "Midvale", "target_years": "2021", "estimators": "c3"},
}


@pytest.fixture(scope="module")
def demo_client(demo):
    with serving_in_this_process(demo.db) as client:
        yield client


@pytest.mark.parametrize("name", oncoreg.methods())
def test_every_methods_form_runs_on_the_demo(demo_client, name):
    page = demo_client.run(name, **{"sites": "Cervix uteri"} | ON_THE_DEMO.get(name, {}))
    assert "That did not work" not in page, page.partition("<main")[2][:1000]
    assert "<td" in page
    assert "(CSV)" in page
