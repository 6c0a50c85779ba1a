"""A report as its readers get it."""

import base64
import html
import io
import re
from pathlib import Path

import openpyxl
import polars as pl


class Published:
    def __init__(self, path):
        self.page = Path(path).read_text(encoding="utf-8")
        links = re.findall(r'data-table="([^"]*)" [^>]*? href="[^",]*,([^"]*)"', self.page)
        self.csv = {html.unescape(key): base64.b64decode(data).decode("utf-8-sig") for key, data in links}

    def table(self, key):
        return pl.read_csv(io.StringIO(self.csv[key]), infer_schema_length=None)

    @property
    def workbook(self):
        data = re.search(r'\.xlsx" href="[^",]*,([^"]*)"', self.page)[1]
        return openpyxl.load_workbook(io.BytesIO(base64.b64decode(data)))

    def text(self, start="<body", end="</main>"):
        """The words between two places, those of charts and their descriptions too."""
        part = self.page[self.page.index(start) :].partition(end)[0]
        part = re.sub(r'<svg[^>]*aria-label="([^"]*)">', r" \1 ", part)
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", part)).split())

    @property
    def summary(self):
        return self.text('<section class="chapter" id="summary"', "</section>")

    @property
    def chapters(self):
        return [html.unescape(title) for title in re.findall(r'href="#chapter-\d+">([^<]+)', self.page)]

    @property
    def everything(self):
        """All that can be read in the page and its downloads."""
        cells = [str(cell) for sheet in self.workbook for row in sheet.values for cell in row if cell is not None]
        return " ".join([self.text(end='id="about"'), *self.csv.values(), *cells])
