"""The demo's report in Chromium, on screen and on paper."""

import io
import re
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import polars as pl
import pytest
from pypdf import PdfReader

from browsing import CLIPPED, OVERLAPPING, serious_findings
from helpers import grid


@pytest.fixture
def address(demo):
    return (demo.folder / "report.html").as_uri()


@pytest.mark.parametrize("width", [375, 1280])
def test_the_report_stands_alone_and_fits_the_window(tab, address, width):
    requests, messages = [], []
    tab.set_viewport_size({"width": width, "height": 800})
    tab.on("request", lambda request: requests.append(request.url))
    tab.on("console", lambda message: messages.append(message.text))
    tab.on("pageerror", lambda error: messages.append(error))
    tab.goto(address)
    tab.evaluate("document.querySelectorAll('main details').forEach(own => own.open = true)")
    assert tab.evaluate("document.documentElement.scrollWidth") == width
    assert tab.locator("svg").count() > 80
    assert tab.evaluate(CLIPPED) == []
    assert tab.evaluate(OVERLAPPING) == []
    ids = tab.evaluate("[...document.querySelectorAll('[id]')].map(element => element.id)")
    assert len(ids) == len(set(ids))
    assert set(tab.evaluate("[...document.querySelectorAll('nav a[href^=\"#\"]')].map(a => a.hash.slice(1))")) <= set(
        ids
    )
    tab.locator("#about").scroll_into_view_if_needed()
    assert 0 <= tab.locator("nav summary").bounding_box()["y"] < 100
    assert (requests, messages) == ([address], [])


def test_axe_finds_nothing_serious(tab, address):
    tab.goto(address)
    # Its time grows with the square of the cells, and the rows of a table are all made alike. A chart is
    # one picture to a screen reader.
    tab.evaluate("document.querySelectorAll('tbody tr:nth-child(n+4):not(:last-child)').forEach(row => row.remove())")
    tab.evaluate("document.querySelectorAll('svg[role=img]').forEach(chart => chart.replaceChildren())")
    assert serious_findings(tab) == []


def test_the_file_is_small_and_has_no_raw_names(tab, address, demo):
    assert (demo.folder / "report.html").stat().st_size < 10e6
    tab.goto(address)
    texts = tab.locator("th, figcaption, svg text, .name, summary, caption").all_text_contents()
    assert [text for text in texts if re.search(r"[a-z]_[a-z]", text)] == []
    assert all(
        re.search(r"\d", text) for text in tab.evaluate("[...document.querySelectorAll('svg')].map(s => s.ariaLabel)")
    )


def test_tables_sort_by_keyboard_and_everything_downloads(tab, address):
    tab.goto(address)
    section = tab.locator("section", has=tab.locator("> h3", has_text="Incidence by site"))
    table = section.locator("table").first
    original = table.locator("tbody th").all_text_contents()
    table.get_by_role("button", name="Cases").press("Enter")
    counts = [int(text.replace(",", "")) for text in table.locator("tbody td:nth-child(2)").all_text_contents()]
    assert counts[:-1] == sorted(counts[:-1], reverse=True) != []
    assert counts[-1] > counts[0] > 1000
    table.get_by_role("button", name="Cases").click(click_count=2)
    assert table.locator("tbody th").all_text_contents() == original

    def downloaded(control):
        with tab.expect_download() as waiting:
            control.click()
        return Path(waiting.value.path()).read_bytes()

    rows = pl.read_csv(downloaded(section.get_by_text("as CSV")))
    assert sorted(rows.filter(sex="male")["count"]) == sorted(counts)
    chart = ElementTree.fromstring(downloaded(section.get_by_role("button", name="SVG").first))
    assert "Prostate" in [text.text for text in chart.iter("{http://www.w3.org/2000/svg}text")]
    book = openpyxl.load_workbook(io.BytesIO(downloaded(tab.get_by_text("All tables for Excel"))), read_only=True)
    assert len(book.sheetnames) == 1 + tab.get_by_text("as CSV").count()


def test_a_pdf_has_page_numbers_and_repeats_the_heads_of_tables(work, chromium):
    regions = [f"Place {number}" for number in range(150)]
    work.people(regions=regions)
    work.load(
        "cases", grid(region=regions, count=[9]), set={"sex": "male", "age": "50-54", "year": 2000, "site": "C34"}
    )
    work.file('[[analysis]]\nmethod = "rates"\nby = "region"\ntable = "rates"\nfigures = []', "r.toml")
    work.command("report", "r.toml", "--out", "r.pdf")
    pages = [page.extract_text() for page in PdfReader(work.folder / "r.pdf").pages]
    with_rows = [(number, text) for number, text in enumerate(pages, 1) if "Place " in text]
    assert len(with_rows) >= 3
    assert sum(text.count("Place ") for text in pages) == 150
    for number, text in with_rows:
        assert "Region" in text
        assert f"{number} / {len(pages)}" in text
