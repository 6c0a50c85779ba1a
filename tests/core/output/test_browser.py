import pytest
from playwright.sync_api import sync_playwright

CLIPPED = """() => [...document.querySelectorAll("svg text")].filter(text => {
    const own = text.getBoundingClientRect(), chart = text.closest("svg").getBoundingClientRect();
    return own.left < chart.left - 1 || own.right > chart.right + 1 || own.bottom > chart.bottom + 2;
}).map(text => text.textContent)"""


@pytest.mark.parametrize("width", [375, 1280])
def test_the_report_stands_alone_and_fits_the_window(demo, chromium, width):
    address = (demo.folder / "report.html").as_uri()
    requests, messages = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": width, "height": 800}, java_script_enabled=False)
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: messages.append(message.text))
        page.goto(address)
        assert page.evaluate("document.documentElement.scrollWidth") == width
        assert page.locator("svg").count() > 20
        assert page.evaluate(CLIPPED) == []
        ids = page.evaluate("[...document.querySelectorAll('[id]')].map(element => element.id)")
        assert len(ids) == len(set(ids))
        assert {link.get_attribute("href")[1:] for link in page.locator("nav a").all()} <= set(ids)
    assert (requests, messages) == ([address], [])
