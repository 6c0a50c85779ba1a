"""From a config to the files of a report."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from oncoreg.contract.method_run import MethodRun
from oncoreg.messages import joined, listed, message
from oncoreg.output.files import write_whole
from oncoreg.reporting import mail
from oncoreg.reporting.documents import files_of
from oncoreg.reporting.edition import Edition, EditionBuilder, RunKey
from oncoreg.reporting.plan import PlannedChapter
from oncoreg.reporting.previous_edition import PrintedTable, read_edition
from oncoreg.reporting.protection import protected_tables
from oncoreg.reporting.request import Flags, Request, checked_request
from oncoreg.running.analysis import Analysis
from oncoreg.vocabulary.options import as_list
from oncoreg.vocabulary.progress import Progress, unwatched


@dataclass(frozen=True)
class Report:
    paths: list[Path]
    analyses: list[Analysis] = field(repr=False)  # those of the first edition that ran, with nothing hidden
    failures: list[str]
    notes: list[str]

    @property
    def path(self) -> Path:
        return self.paths[0]


def report(
    config: str | Path,
    *,
    year: int | None = None,
    out: str | Path | Sequence[str | Path] | None = None,
    db: str | Path | None = None,
    plugins: str | Path | None = None,
    language: str | None = None,
    region: str | None = None,
    each_region: bool = False,
    previous: str | Path | None = None,
    date: datetime.date | None = None,
    send: bool = False,
    progress: Progress = unwatched,
) -> Report:
    """Writes the report. An analysis that fails is shown as failed, and is named in `failures`."""
    path = Path(config)
    flags = Flags(
        year=year,
        out=[Path(file) for file in as_list(out or [])],
        db=db,
        plugins=plugins,
        language=language,
        region=region,
        each_region=each_region,
        send=send,
    )
    with checked_request(path, flags) as request:
        previous_editions, notes = _read_previous(previous, request, path.parent)
        steps = _Steps(progress, request.plan, len(request.editions))
        editions = _run_editions(request, steps)
        steps.take(message("Hiding small counts"))
        protected = protected_tables(editions, request.config.disclosure)
        day = date or datetime.date.today()
        files_by_region = {
            edition.region: files_of(
                edition, request, protected, previous_editions.get(edition.region), day, steps.take
            )
            for edition in editions
        }
    # Only now, so that a fault in one edition leaves no others half published.
    files = {file: content for of_edition in files_by_region.values() for file, content in of_edition.items()}
    for file, content in files.items():
        write_whole(file, content)

    failures = _failures(editions, request)
    notes = [*request.plugins.problems, *notes, *_notes_on_left_out(editions[0], request)]
    if send and failures:
        notes.append(message("Nothing was sent, since an analysis failed."))
    elif send:
        notes.append(_send(request, files_by_region, path.parent))
    return Report(list(files), _analyses(editions[0], request), failures, notes)


class _Steps:
    """Turns the steps taken into a share of the work. Each section is computed, and later drawn."""

    _PER_SECTION = 2
    _OF_FACT_SHEETS = 8  # the usual number of them, which are only drawn

    def __init__(self, progress: Progress, plan: Sequence[PlannedChapter], editions: int) -> None:
        sections = sum(len(chapter.sections) for chapter in plan)
        fact_sheet_chapters = sum(bool(chapter.keys.facts_from) for chapter in plan)
        per_edition = self._PER_SECTION * sections + self._OF_FACT_SHEETS * fact_sheet_chapters + 1
        self._progress, self._expected, self._taken = progress, editions * per_edition + 1, count()

    def take(self, step: str) -> None:
        self._progress(step, min(next(self._taken) / self._expected, 0.99))


def _read_previous(
    given: str | Path | None, request: Request, folder: Path
) -> tuple[dict[str | None, dict[str, PrintedTable]], list[str]]:
    """The tables of each region's previous edition, and a note on each that is not there."""
    if not given and not request.config.previous:
        return {}, []
    pattern = Path(given) if given else folder / str(request.config.previous)
    editions = {}
    notes: list[str] = []
    for region, names in request.editions.items():
        file = names.file(pattern)
        if given or file.exists():
            editions[region] = read_edition(file)
        else:  # as in a config's first year
            notes.append(message("There is no comparison, since the previous edition {file} is not there.", file=file))
    return editions, notes


def _run_editions(request: Request, steps: _Steps) -> list[Edition]:
    runs: dict[RunKey, MethodRun] = {}
    return [
        EditionBuilder(region, request.runner, request.store_contents, runs, steps.take).build(request.plan)
        for region in request.editions
    ]


def _failures(editions: Sequence[Edition], request: Request) -> list[str]:
    return [
        joined([request.editions[edition.region].title(section.title), section.failure], ": ")
        for edition in editions
        for section in edition.sections
        if section.failure
    ]


def _notes_on_left_out(edition: Edition, request: Request) -> list[str]:
    heading = request.editions[edition.region].heading
    return [
        message("Left out: {titles}. {cause}", titles=listed(map(heading, titles), 30), cause=cause)
        for cause, titles in edition.left_out.items()
    ]


def _send(request: Request, files_by_region: Mapping[str | None, Mapping[Path, bytes]], folder: Path) -> str:
    email = request.config.email
    assert email is not None  # the request is checked
    letters = [
        mail.letter(email, recipients, request.editions[region], request.config.title, files)
        for region, files in files_by_region.items()
        if (recipients := email.recipients(region))
    ]
    mail.send(email, folder, letters)
    return message("E-mails sent: {number}.", number=len(letters))


def _analyses(edition: Edition, request: Request) -> list[Analysis]:
    runs = [section.excerpts[0].run for section in edition.sections if section.planned and section.excerpts]
    return [Analysis(run, tuple(request.plugins.translations)) for run in runs]
