"""Reads the tables of an earlier edition from the downloads in its page."""

import base64
import json
from dataclasses import dataclass
from html.parser import HTMLParser
from pathlib import Path

from oncoreg.errors import mistake
from oncoreg.messages import message
from oncoreg.messages.row_cells import from_data
from oncoreg.vocabulary.toml_files import read_text


@dataclass(frozen=True)
class PrintedTable:
    scope: str  # a message, or the English alone if the edition is of the first release
    csv: str


class _DownloadFinder(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: dict[str, PrintedTable] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        if tag != "a" or "data-table" not in attributes:
            return
        csv = base64.b64decode(attributes.get("href", "").partition(",")[2]).decode("utf-8-sig")
        scope = attributes.get("data-scope", "")
        if as_json := attributes.get("data-scope-message"):
            scope = from_data(json.loads(as_json))
        self.tables[attributes["data-table"]] = PrintedTable(scope, csv)


def read_edition(path: Path) -> dict[str, PrintedTable]:
    """By the keys of its downloads."""
    finder = _DownloadFinder()
    if path.suffix.lower() in (".html", ".htm"):
        finder.feed(read_text(path, message("Correct the name of the previous edition.")))
    if not finder.tables:
        raise mistake(
            "not-an-edition",
            "{path} has no tables to compare with. Name the HTML file that 'oncoreg report' wrote.",
            path=path,
        )
    return finder.tables
