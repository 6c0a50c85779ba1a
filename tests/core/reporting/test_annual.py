"""The config that `init` writes, on stores that hold more or less."""

import re
import sys
from datetime import date

import polars as pl
import pytest

import oncoreg
from helpers import grid, refused
from oncoreg.output.charts import chart
from oncoreg.running.runner import Runner
from oncoreg.translation.plain_text import PlainTranslator
from published import Published

SEXES, AGES = ["male", "female"], ["0-14", "15-64", "65+"]
TRENDS = '[[analysis]]\nmethod = "eapc"\nby = "sex"\nfigures = []'


def load(work, kinds=("cases",), years=range(2016, 2022), sites=("C16", "C34"), regions=("North",), people=True):
    if people:
        work.people(100_000, years, SEXES, AGES, regions)
    counts = grid(region=regions, sex=SEXES, site=sites, year=years, age=AGES).with_columns(count=20)
    for kind in kinds:
        work.load(kind, counts)


def annual(work, **options):
    written = oncoreg.report(oncoreg.init(work.folder), **options)
    assert written.failures == []
    return Published(written.path)


def test_three_loads_init_and_report(work):
    load(work, ["cases", "deaths"])
    assert work.command("init").stdout.strip() == "annual.toml"
    assert "exists already" in work.command("init", fails=True).stderr
    done = work.command("report", "annual.toml", "--year", 2020, "--date", "2023-03-01")
    assert done.stdout.strip() == "annual.html"
    assert "Left out: Net survival" in done.stderr
    published = Published(work.folder / "annual.html")
    assert published.chapters == [
        *("Population", "Quality of the data", "Incidence", "Mortality", "Trends", "Childhood cancer"),
        *("Fact sheets", "Appendix"),
    ]
    # Two sites, three ages and 20 cases each, among 300,000 of each sex.
    assert "Population covered Males 300,000 Females 300,000" in published.summary
    assert "New cases Males 120 Females 120 Both sexes 240" in published.summary
    assert "Standardised incidence rate per 100,000 Males 40.0" in published.summary
    assert "The data have no follow-up of single patients" in published.summary
    assert "Cancer registry report 2020 1 March 2023" in published.text()
    assert "Stomach New cases Males 300 Females 300" in published.text()
    assert oncoreg.loads(db=work.db)["sha256"][0] in published.page
    assert "Synthetic" not in published.page


def test_only_deaths(work):
    load(work, ["deaths"], sites=["C34"])
    published = annual(work)
    assert published.chapters == ["Population", "Mortality", "Trends", "Appendix"]
    assert "Deaths Males 60" in published.summary
    assert re.search(r"Quality of the data;.* No cases are loaded", published.summary)
    assert published.table("mortality/rates")["site"].to_list() == ["Lung"] * 2


def test_a_single_year(work):
    load(work, years=[2021], sites=["C34"])
    published = annual(work)
    assert "Trends" not in published.chapters
    assert "Trends in incidence; Incidence by year. The data cover fewer than three single years." in published.summary


def test_counts_without_a_population(work):
    load(work, people=False)
    published = annual(work)
    assert "New cases Males 120" in published.summary
    assert "No population is loaded" in published.summary


def test_a_period_of_sites_that_cannot_be_added_up(work):
    load(work, years=["2015-2019"], sites=["Mine", "Yours"], regions=["North", "South"])
    published = annual(work)
    assert published.table("incidence/rates")["count"].to_list() == [120] * 4


@pytest.mark.parametrize(
    ("counts", "says"),
    [
        ([100, 110, 121, 133, 146], "The rate rose from 2000 to 2004, by 9.9% a year"),
        ([146, 133, 121, 110, 100], "The rate fell from 2000 to 2004, changing by −9.0% a year"),
        ([100, 160, 90, 150, 140], "The rate shows no clear trend from 2000 to 2004"),
    ],
)
def test_a_trend_rises_only_when_its_interval_says_so(work, counts, says):
    work.people(10_000, range(2000, 2005), ages=["all"])
    rows = pl.DataFrame({"year": range(2000, 2005), "count": counts})
    work.load("cases", rows, set={"sex": "male", "age": "all", "site": "C34"})
    summary = work.publish(TRENDS).summary
    assert says in summary
    assert summary.count("The rate") == 1


def test_a_late_region_is_named_beside_the_trend_and_a_year_without_data_is_refused(work):
    load(work)
    load(work, years=[2020, 2021], regions=["South"])
    assert "which can look like a trend" in work.publish(TRENDS).summary
    with refused("cover 2016-2021, and not 2030"):
        work.publish(TRENDS, year=2030)


def test_the_same_store_gives_the_same_bytes(work, chromium):
    load(work)
    work.load("cases", "region,sex,age,year,site,count\nNorth,male,0-14,2021,C61,2", append=True)
    work.file('[[analysis]]\nmethod = "rates"\ntotals = "site"\ntop = 1', "r.toml")
    endings = ("html", "xlsx", "pdf")
    for folder in "ab":  # two processes, whose hashes differ
        outs = (f"--out={folder}/r.{ending}" for ending in endings)
        work.command("report", "r.toml", "--date", "2024-01-01", *outs, apart=folder == "b")
    for ending in endings:
        assert (work.folder / f"a/r.{ending}").read_bytes() == (work.folder / f"b/r.{ending}").read_bytes(), ending


def test_a_report_that_breaks_off_leaves_the_last_one_whole(work, monkeypatch):
    load(work)
    before = work.publish(TRENDS).page
    monkeypatch.setenv("ONCOREG_BROWSER", sys.executable)
    with refused("printed no PDF"):
        work.publish(f'title = "New"\nout = ["report.html", "report.pdf"]\n{TRENDS}')
    assert (work.folder / "report.html").read_text(encoding="utf-8") == before
    assert not list(work.folder.glob(".*"))


def test_a_report_for_each_region(work):
    load(work, regions=["North", "São Tomé/2"])
    work.load("deaths", "region,sex,age,year,site,count\nNorth,male,65+,2021,C34,9")
    blocks = ['name = "own"\nby = "none"', 'name = "all"\nby = "region"', 'name = "dead"\nsource = "deaths"']
    config = 'title = "In {year}"\n' + "".join(f'[[analysis]]\nmethod = "rates"\nfigures = []\n{b}\n' for b in blocks)
    written = oncoreg.report(work.file(config, "r.toml"), each_region=True)
    assert [path.name for path in written.paths] == ["r.html", "r-north.html", "r-sao-tome-2.html"]
    whole, north, other = map(Published, written.paths)
    assert [edition.table("own/rates")["count"][0] for edition in (whole, north, other)] == [2880, 1440, 1440]
    assert other.csv["all/rates"] == whole.csv["all/rates"]
    assert "<h1>In 2021: São Tomé/2</h1>" in other.page
    assert "No deaths are loaded" in other.summary
    assert oncoreg.report("r.toml", region="north", out="{year}/{region}.html").path.as_posix() == "2021/north.html"
    with refused("no region 'Nort'.*North"):
        oncoreg.report("r.toml", region="Nort")


def test_the_changes_since_the_previous_edition(work):
    load(work)
    config = 'out = "{year}.html"\nprevious = "{year-1}.html"\n[[analysis]]\nmethod = "rates"\nfigures = []\n'
    config = work.file(config + 'years = "2019-2020"\ntable = "rates"\ncolumns = ["count", "crude"]', "r.toml")
    assert "no comparison" in oncoreg.report(config, year=2020).notes[0]
    late = "region,sex,age,year,site,count\nNorth,male,65+,2020,C34,30\nNorth,male,65+,2020,C61,2"
    work.load("cases", late, append=True)
    published = Published(oncoreg.report(config, year=2021).path)
    changes = published.text('<section class="chapter" id="changes"', "</section>")
    # 120 cases and then 150, in 600,000 person-years.
    assert "Figures that moved: 2 of 8." in changes
    assert "Males, Lung" in changes
    assert "120 150 30 20.0 25.0 5.0" in changes
    assert "Prostate" not in changes
    with refused("no tables to compare"):
        oncoreg.report(config, previous=work.file("<p>Hello", "other.html"))


@pytest.mark.parametrize(
    ("language", "texts"),
    [
        ("es", ["Resumen", "1 de marzo de 2023", "Estómago", "Hombres 300.000", "Hombres 40,0"]),
        ("ca", ["Resum", "1 de març del 2023", "Estómac", "Homes 300.000", "Homes 40,0"]),
    ],
)
def test_spanish_and_catalan(work, monkeypatch, language, texts):
    load(work, ["cases", "deaths"], regions=["North"])
    # Only what has no entry in the catalogue is handed to the translator of plain text.
    english = set()
    monkeypatch.setattr(
        PlainTranslator, "translate", lambda _, text: english.update(re.findall("[A-Za-z]{2,}", text)) or text
    )
    published = annual(work, language=language, date=date(2023, 3, 1))
    assert [text for text in texts if text not in published.text()] == []
    assert f'<html lang="{language}">' in published.page
    assert english == set()
    assert published.table("incidence/rates")["asr"][0] == 20


def test_own_text_logo_colours_and_templates(work):
    load(work)
    work.file('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1 1"/>', "logo.svg")
    work.file("# Història\n\nFundat **aviat**. ![Mapa](logo.svg)".encode("cp1252"), "about.md")
    work.file(
        '{% extends "oncoreg/report.html" %}{% block end %}<p>By {{ title }}</p>{% endblock %}', "own/report.html"
    )
    work.file("h1 { color: teal }", "own/custom.css")
    config = 'title = "Us"\nlogo = "logo.svg"\ncolour = "#fd0"\ntemplates = "own"\ntext = "Dear *reader*"\n'
    page = work.publish(f'{config}[[chapter]]\ntitle = "Who"\ntext_file = "about.md"\n{TRENDS}').page
    for expected in ("<h3>Història</h3>", "<strong>aviat</strong>", "<em>reader</em>", "By Us", "color: teal"):
        assert expected in page
    assert page.count('src="data:image/svg+xml;base64,') == 2
    assert "--colour: #ffdd00; --on-colour: #000" in page


def test_mistakes_in_the_look_and_the_chapters_are_told_together(work):
    load(work)
    config = """
        logo = "none.png"
        disclosure.hide_under = 3
        [[chapter]]
        title = "A"
        text = "![](https://example.org/x.png)"
        facts_from = "nothing"
        [[chapter.analysis]]
        show = "later"
        [[chapter.analysis]]
        method = "rates"
        needs = "luck"
    """
    with pytest.raises(oncoreg.OncoregError) as caught:
        work.publish(config, out="r.docx", send=True)
    for expected in (
        "none.png cannot be read",
        "disclosure, hide_under: there is no such option. Did you mean 'hide_below'?",
        "chapter 1 ('A'): The picture",
        "facts_from: No earlier analysis is named 'nothing'",
        "analysis 1, show: No earlier analysis is named 'later'",
        "analysis 2, needs: 'luck' will not do",
        "cannot be written as r.docx",
    ):
        assert expected in str(caught.value)


def test_nothing_is_computed_twice(work, monkeypatch):
    load(work, regions=["North", "South"])
    runs, run = [], Runner.run

    def recorded_run(runner, method, options):
        runs.append((method.name, options.model_dump_json()))
        return run(runner, method, options)

    monkeypatch.setattr(Runner, "run", recorded_run)
    monkeypatch.setattr(chart, "draw", lambda *_: chart.Chart("", "", False, []))
    oncoreg.report(oncoreg.init(work.folder), each_region=True)
    assert len(runs) == len(set(runs)) > 15
