"""Checks on a page in a browser."""

from axe_playwright_python.sync_playwright import Axe

CLIPPED = """() => [...document.querySelectorAll("svg text")].filter(text => {
    const own = text.getBoundingClientRect(), chart = text.closest("svg").getBoundingClientRect();
    return own.left < chart.left - 1 || own.right > chart.right + 1 || own.bottom > chart.bottom + 2
        || own.top < chart.top - 2;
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
    found = Axe().run(tab).response["violations"]
    return [(own["id"], own["nodes"][0]["html"]) for own in found if own["impact"] in ("serious", "critical")]
