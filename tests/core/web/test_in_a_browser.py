"""From an empty store to a report, in Chromium and by keyboard alone."""

import re
from pathlib import Path

from playwright.sync_api import expect

from browsing import serious_findings
from published import Published
from serving import serving

CASES = "Sexo;Primaveras;Año;Localización\n" + "".join(
    f"{sex};{age};2020;{site}\n" * 5
    for sex in ("Hombre", "Mujer")
    for age in range(45, 80, 5)
    for site in ("C16", "C34")
)
PEOPLE = "sexo;edad;año;población\n" + "".join(
    f"{sex};{age};2020;1000,5\n" for sex in (1, 2) for age in range(0, 90, 5)
)


def test_from_an_empty_store_to_a_report(work, tab):
    requests, messages = [], []
    tab.on("request", lambda request: requests.append(request.url))
    tab.on("console", lambda entry: messages.append(entry.text))
    tab.on("pageerror", lambda error: messages.append(error))
    expect.set_options(timeout=60_000)

    def reach(control):
        """By the Tab key."""
        expect(control).to_be_visible()
        for _ in range(300):
            if control.evaluate("element => element === document.activeElement"):
                return
            tab.keyboard.press("Tab")
        raise AssertionError(f"{control} cannot be reached")

    def press(name, role="button"):
        reach(tab.get_by_role(role, name=name, exact=True).first)
        tab.keyboard.press("Enter")

    def type_in(label, text):
        reach(tab.get_by_label(label, exact=True))
        tab.keyboard.type(text)

    def sees(text):
        expect(tab.get_by_text(text).first).to_be_visible()
        tab.wait_for_load_state()
        assert serious_findings(tab) == []
        assert tab.evaluate("document.documentElement.scrollWidth") == 375

    def downloaded(name):
        with tab.expect_download() as waiting:
            press(name, "link")
        return Path(waiting.value.path())

    def upload(kind, content):
        tab.get_by_label("File", exact=True).set_input_files(work.file(content.encode("cp1252"), f"año {kind}.csv"))
        type_in("What it holds", kind)
        press("Read the file")

    tab.set_viewport_size({"width": 375, "height": 800})
    with serving(work.folder) as client:
        tab.goto(client.address)
        assert "token" not in tab.url
        sees("The store is empty")
        upload("Cases", CASES)
        sees("It cannot be loaded yet")
        type_in("Age: Column", "Primaveras")
        press("Read it again")
        sees("It is ready to load")
        press("Load it")
        press("Load another file", "link")
        upload("Population", PEOPLE)
        press("Load it")
        press("Run a method", "link")
        sees("Estimated annual percent change")
        press("Crude, standardised, truncated and cumulative rates", "link")
        sees("Which data")
        type_in("Years", "2020")
        tab.keyboard.press("Enter")
        sees("Counts and rates (CSV)")
        table = downloaded("Counts and rates (CSV)").read_text(encoding="utf-8-sig")
        assert table == work.command("run", "rates", "--years", "2020", "--format", "csv").stdout
        # 35 cases among 18 groups of 1,000.5.
        assert re.search(r"Stomach\s+35\s+50\.0\s+194\.3", tab.locator("table").first.inner_text())
        press("Reports", "link")
        press("Set up an annual report")
        sees("annual.toml is written")
        press("Build it")
        sees("The report is built")
        assert "New cases Males 70 Females 70" in Published(downloaded("Download")).summary
        tab.get_by_role("link", name=".html").click()
        expect(tab.locator("thead button").first).to_be_visible()
        tab.go_back()
        press("Català")
        sees("Mètodes")
        assert all(url.startswith(f"http://{client.host}/") for url in requests)
    assert messages == []
