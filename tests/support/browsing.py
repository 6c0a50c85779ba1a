"""Checks on a page in a browser."""

from axe_playwright_python.sync_playwright import Axe

CLIPPED = """() => [...document.querySelectorAll("svg text")].filter(text => {
    const box = text.getBoundingClientRect(), chart = text.closest("svg").getBoundingClientRect();
    return box.left < chart.left - 1 || box.right > chart.right + 1 || box.bottom > chart.bottom + 2
        || box.top < chart.top - 2;
}).map(text => text.textContent)"""

# A line's box is higher than its letters, so two may share a part of that.
OVERLAPPING = """() => [...document.querySelectorAll("svg")].flatMap(chart => {
    const texts = [...chart.querySelectorAll("text")].map(text => [text.textContent, text.getBoundingClientRect()]);
    return texts.flatMap(([one, a], index) => texts.slice(index + 1).filter(([, b]) =>
        Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 0.4 * Math.min(a.height, b.height)
    ).map(([other]) => `${chart.ariaLabel.slice(0, 40)}: ${one} | ${other}`));
})"""


def serious_findings(tab):
    violations = Axe().run(tab).response["violations"]
    return [(rule["id"], rule["nodes"][0]["html"]) for rule in violations if rule["impact"] in ("serious", "critical")]
