"""What workers do: calls of the Python API. Texts go back as messages, and are translated when a page shows them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

import oncoreg
from oncoreg import message
from oncoreg.checking.findings import messages_of_rejected_rows
from oncoreg.messages.notes import as_message
from oncoreg.output.tables.formats import as_csv
from oncoreg.vocabulary.progress import Progress
from oncoreg.web.problems import Problem, problems_of

CSV_ENCODING = "utf-8-sig"  # Excel knows UTF-8 only by this mark
_OPTIONS_OF_READING = ("preset", "encoding", "delimiter", "header_line", "sheet")


@dataclass(frozen=True)
class Download:
    name: str
    content: bytes
    label: oncoreg.Message


@dataclass(frozen=True)
class WithDownloads:
    downloads: Sequence[Download]


@dataclass(frozen=True)
class AnalysisResult(WithDownloads):
    html: str


@dataclass(frozen=True)
class CheckResult(WithDownloads):
    findings: pl.DataFrame
    messages: Sequence[oncoreg.Message]  # behind the English of some findings


@dataclass(frozen=True)
class LoadResult:
    as_written: pl.DataFrame  # the first rows of the file
    preset: str | None
    load: oncoreg.Load | None = None  # if it was not refused outright
    refusals: Sequence[Problem] = field(default_factory=list)


@dataclass(frozen=True)
class ReportResult:
    paths: Sequence[Path]
    failures: Sequence[str]
    notes: Sequence[str]


def analyse(
    progress: Progress, *, method: str, options: dict[str, Any], language: str, db: Path, plugins: str | None
) -> Iterator[AnalysisResult]:
    """The tables come first, since charts take longer than most methods."""
    analysis = oncoreg.run(method, db=db, plugins=plugins, progress=progress, **options)
    yield AnalysisResult([], analysis.html(language, charts=False))
    progress(message("Drawing the charts"), 0.9)
    yield AnalysisResult(_downloads(analysis, method, language), analysis.html(language))


def _downloads(analysis: oncoreg.Analysis, method: str, language: str) -> list[Download]:
    downloads = []
    for table, title in analysis.titles.items():
        label = message("{title} (CSV)", title=as_message(title))
        downloads.append(Download(f"{table}.csv", analysis.text("csv", table).encode(CSV_ENCODING), label))
    with suppress(oncoreg.OncoregError):  # only some tables fit its layout
        downloads.append(Download("sart.txt", analysis.text("sart").encode(), message("As a file for SART")))
    downloads.append(Download(f"{method}.xlsx", analysis.workbook(language), message("All tables for Excel")))
    return downloads


def load(
    progress: Progress,
    *,
    kind: str,
    files: list[Path],
    options: dict[str, Any],
    detects_preset: bool,
    db: Path,
    plugins: str | None,
) -> Iterator[LoadResult]:
    """A file that cannot be read at all fails without a result."""
    progress(message("Reading"), 0)
    options_of_reading = {name: options[name] for name in _OPTIONS_OF_READING if name in options}
    as_written = oncoreg.preview(kind, files[0], db=db, plugins=plugins, **options_of_reading)
    # SART numbers its age groups, in a column that R would name so.
    if detects_preset and "age.group" in map(str.lower, as_written.columns):
        options = {"preset": "sart"} | options
    preset = options.get("preset")
    try:
        loaded = oncoreg.load(kind, *files, db=db, plugins=plugins, progress=progress, **options)
    except oncoreg.OncoregError as refusal:
        yield LoadResult(as_written, preset, refusals=problems_of(refusal))
    else:
        yield LoadResult(as_written, preset, loaded, [Problem(as_message(text)) for text in loaded.refusals])


def undo(progress: Progress, *, load: int, db: Path) -> Iterator[None]:
    oncoreg.undo(load, db=db)
    yield None


def check(progress: Progress, *, db: Path) -> Iterator[CheckResult]:
    findings = oncoreg.check(db=db)
    download = Download("findings.csv", as_csv(findings).encode(CSV_ENCODING), message("All as CSV"))
    yield CheckResult([download], findings, messages_of_rejected_rows(db))


def report(progress: Progress, *, config: Path, **options: Any) -> Iterator[ReportResult]:
    written = oncoreg.report(config, progress=progress, **options)
    yield ReportResult(written.paths, written.failures, written.notes)
