import re

import pytest

import oncoreg
from helpers import refused

PLUGIN = """
    import polars as pl
    from pydantic import Field
    from oncoreg import *

    class Doubling(Selection):
        times: float = Field(2, description="The factor")

    def scale(registry, options):
        cells = pl.DataFrame({"region": "", "sex": "male", "site": "Lung", "year": 2000, "age_from": 50, "age_to": 54})
        cells = cells.with_columns(count=options.times)
        zeros = [cells.with_columns(age_from=first, age_to=last, count=0.0) for first, last in ((0, 0), (90, 130))]
        estimates = pl.concat([cells, *zeros], how="vertical_relaxed")
        return Result([Table("t", "Scaled", cells, [Count("count")])], estimates=estimates)

    def crash(registry, options):
        raise RuntimeError("it broke\\nid 123, born 1950-01-01")

    @hookimpl
    def register_methods():
        return [Method("scale", Doubling, scale, summary="Scales"), Method("crash", Options, crash)]
"""


@pytest.fixture
def small(work):
    work.people(1000, years=range(2000, 2005))
    work.load("cases", "year,site\n2000,C34\n2002,C34\n2003,C16\n2004,C34\n2004,C16", set={"sex": "male", "age": 50})
    work.file(PLUGIN, "plugins/mine.py")
    return work


def page(work):
    return (work.folder / "report.html").read_text(encoding="utf-8")


def test_every_mistake_of_a_config_is_told_before_any_work(small):
    config = small.file(
        """
        titel = "x"
        plugins = "plugins"
        defaults = { standrd = "segi" }
        [[analysis]]
        method = "crash"
        [[analysis]]
        method = "rates"
        title = "Mine"
        yeers = "2000"
        confidence = 95
        [[analysis]]
        method = "eapk"
        [[analysis]]
        method = "rates"
        standard = "europe2031"
        [[analysis]]
        metod = "rates"
        [[analysis]]
        method = "rates"
        source = "analysis:later"
        """,
        "report.toml",
    )
    errors = small.command("report", config.name, fails=True).stderr
    for expected in (
        "report.toml, titel: there is no such option. Did you mean 'title'?",
        "defaults, standrd: no method has this option. Did you mean 'standard'?",
        "analysis 2 ('Mine'), yeers: there is no such option. Did you mean 'years'?",
        "analysis 2 ('Mine'), confidence: 95 will not do. It must be less than 1.",
        "analysis 3: There is no method 'eapk'. Did you mean 'eapc'?",
        "analysis 4: There is no standard 'europe2031'. Did you mean 'europe2013'?",
        "analysis 5, metod: there is no such option. Did you mean 'method'?",
        "analysis 6: No earlier analysis is named 'later'",
    ):
        assert expected in errors
    assert not (small.folder / "report.html").exists()


def test_a_config_that_is_not_toml(small):
    with refused("not valid TOML.*line 2"):
        oncoreg.report(small.file('title = "x"\nyears = 2000-2004', "report.toml"))


def test_a_failure_is_shown_in_its_place_and_the_others_run(small):
    blocks = ['method = "crash"\ntitle = "First"', 'method = "rates"\nsource = "deaths"', 'method = "rates"']
    small.file(
        'plugins = "plugins"\ndisclosure.hide_below = 0\n' + "".join(f"[[analysis]]\n{block}\n" for block in blocks),
        "report.toml",
    )
    assert "Failed: First" in small.command("report", "report.toml", fails=True).stderr
    first, second, third = page(small).split('<section id="section-')[1:]
    assert "This analysis failed" in first
    assert "it broke" in first
    assert "1950" not in first
    assert "holds no deaths" in second
    assert "<svg" in third


def test_years_are_relative_to_the_reports_year_and_paths_to_the_config(small):
    config = small.file(
        'database = "../registry.duckdb"\n[[analysis]]\nmethod = "rates"\nby = "none"\nyears = "Y-1..Y"', "a/r.toml"
    )
    assert oncoreg.report(config).analyses[0].table["count"][0] == 3
    written = oncoreg.report(config, year=2001)
    assert (written.path, written.analyses[0].table["count"][0]) == (small.folder / "a" / "r.html", 1)


def test_an_estimate_can_be_the_source_of_a_later_analysis(small):
    config = small.file(
        """
        plugins = "plugins"
        [[analysis]]
        method = "scale"
        name = "guess"
        times = 2.5
        [[analysis]]
        method = "rates"
        source = "analysis:guess"
        """,
        "report.toml",
    )
    written = oncoreg.report(config)
    assert written.failures == []
    rates = written.analyses[1]
    assert rates.table.select("site", "count", "asr").rows() == [("Lung", 2.5, pytest.approx(12.5))]
    assert "The counts are estimates" in page(small)


def test_a_plugin_file_gets_flags_and_help(small):
    assert "Scales" in small.command("methods", "--plugins", "plugins").stdout
    assert "The factor" in small.command("methods", "scale", "--plugins", "plugins").stdout
    assert small.csv("scale", "--plugins", "plugins", "--times", "3")["count"].to_list() == [3]


def test_a_broken_plugin_is_named_and_stops_nothing_else(small):
    small.file("import nothing_of_the_kind", "plugins/broken.py")
    small.file(PLUGIN.replace('"scale", D', '"rates", D').replace('"crash"', '"other"'), "plugins/rival.py")
    done = small.command("methods", "--plugins", "plugins")
    assert "broken.py cannot be used" in done.stderr
    assert "rival.py offers 'rates'" in done.stderr
    assert small.one(plugins="plugins")["count"] == 5


def test_formats_and_files(small):
    assert small.command("run", "rates", "--by", "none", "--out", "out.json").stdout == ""
    assert '"count": 5' in (small.folder / "out.json").read_text()
    done = small.command("run", "rates", "--table", "age_specific")
    assert re.search(r"Males +Lung +50–54 +3 +60\.0", done.stdout)
    assert "Segi" in done.stderr
    assert "--years" in small.command("run", "rates", "--yeers", "1", fails=True).stderr
    assert "will not be overwritten" in small.command("run", "rates", "--out", small.db, fails=True).stderr


def test_a_notebook_shows_tables_and_charts(small):
    analysis = small.analyse("eapc")
    assert "<svg" in analysis._repr_html_()
    assert "<table" in analysis._repr_html_()
    assert "EAPC" in repr(analysis)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_in_any_usual_encoding(small, encoding):
    config = 'title = "Càncer"\r\n[[analysis]]\r\nmethod = "rates"\r\ncharts = "none"'
    oncoreg.report(small.file(config.encode(encoding), "report.toml"))
    assert "<h1>Càncer</h1>" in page(small)
    with refused("Save it as UTF-8"):
        oncoreg.report(small.file(config.replace("Càncer", "Онкология").encode("cp1251"), "report.toml"))
