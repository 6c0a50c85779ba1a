"""What workers do: calls of the Python API."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import oncoreg
from oncoreg.output.export import as_csv
from oncoreg.vocabulary.progress import Progress

Results = Iterator[dict[str, Any]]


def analyse(progress: Progress, method: str, language: str, options: dict[str, Any], **keywords: Any) -> Results:
    """The tables come first, since charts take longer than most methods."""
    analysis = oncoreg.run(method, progress=progress, **keywords, **options)
    yield {"html": analysis.html(language, charts=False)}
    progress("Drawing the charts", 0.9)
    files = {f"{name}.csv": analysis.text("csv", name).encode("utf-8-sig") for name in analysis.tables}
    with suppress(oncoreg.OncoregError):  # only some tables fit its layout
        files["sart.txt"] = analysis.text("sart").encode()
    files[f"{method}.xlsx"] = analysis.workbook(language)
    yield {"html": analysis.html(language), "files": files, "titles": analysis.titles}


def load(progress: Progress, kind: str, files: list[Path], mapping: dict[str, Any], **keywords: Any) -> Results:
    """A file that cannot be read at all fails without a result."""
    where = {name: keywords[name] for name in ("db", "plugins")}
    as_written = {name: mapping[name] for name in ("encoding", "delimiter", "header_line", "sheet") if name in mapping}
    progress("Reading", 0)
    first_rows = oncoreg.preview(kind, files[0], preset=mapping.get("preset"), **where, **as_written)
    # SART numbers its age groups, in a column that R would name so.
    if keywords.pop("is_first") and "age.group" in map(str.lower, first_rows.columns):
        mapping = {"preset": "sart"} | mapping
    found = {"as_written": first_rows, "preset": mapping.get("preset")}
    try:
        done = oncoreg.load(kind, *files, progress=progress, **keywords, **mapping)
    except oncoreg.OncoregError as refusal:
        yield found | {"load": None, "refusals": [str(refusal)]}
    else:
        yield found | {"load": done, "refusals": done.refusals}


def undo(progress: Progress, load: int, db: Path) -> Results:
    oncoreg.undo(load, db=db)
    yield {}


def check(progress: Progress, db: Path) -> Results:
    findings = oncoreg.check(db=db)
    yield {"findings": findings, "files": {"findings.csv": as_csv(findings).encode("utf-8-sig")}}


def report(progress: Progress, config: Path, **keywords: Any) -> Results:
    written = oncoreg.report(config, progress=progress, **keywords)
    yield {"paths": written.paths, "failures": written.failures, "notes": written.notes}
