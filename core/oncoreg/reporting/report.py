"""From a config to the files of a report."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from oncoreg.messages import listed
from oncoreg.output.export import write_whole
from oncoreg.reporting import mail
from oncoreg.reporting.changes import Printed, read_edition
from oncoreg.reporting.config import Config
from oncoreg.reporting.edition import Edition
from oncoreg.reporting.naming import Naming
from oncoreg.reporting.order import checked_order
from oncoreg.reporting.plan import PlannedChapter
from oncoreg.reporting.press import Press
from oncoreg.reporting.protection import protected_tables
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
    path, targets = Path(config), [*map(Path, as_list(out or []))]
    with checked_order(path, year, targets, db, plugins, language, region, each_region, send) as order:
        notes, namings = list(order.plugins.problems), order.namings
        earlier = {own: _previous(previous, order.config, path.parent, namings[own], notes) for own in namings}
        steps, done = _Steps(progress, order.plan, len(namings)), dict[str, Analysis]()
        editions = [Edition(order.plan, own, order.runner, order.holdings, done, steps.take) for own in namings]
        steps.take("Hiding small counts")
        protected = protected_tables(editions, order.config.disclosure)
        press = Press(order, date or datetime.date.today(), protected, steps.take)
        files = {own: press.files(own, earlier[own.region]) for own in editions}
        messages = [message for own in editions if send for message in press.messages(own, files[own])]
    for file, content in (item for own in files.values() for item in own.items()):
        write_whole(file, content)
    failures = [
        f"{namings[own.region].title(section.title)}: {section.failure}"
        for own in editions
        for section in own.sections
        if section.failure
    ]
    first = editions[0]
    name = namings[first.region].text
    notes += [f"Left out: {listed(map(name, titles), 30)}. {why}" for why, titles in first.left_out.items()]
    if send and order.config.email:
        if not failures:
            mail.send(order.config.email, path.parent, messages)
        notes.append("Nothing was sent, since an analysis failed." if failures else f"E-mails sent: {len(messages)}.")
    analyses = [own.pieces[0].analysis for own in first.sections if own.planned and own.pieces]
    return Report([file for own in files.values() for file in own], analyses, failures, notes)


class _Steps:
    """Each section is computed and then drawn. Fact sheets are taken to be eight, which are only drawn."""

    def __init__(self, progress: Progress, plan: Sequence[PlannedChapter], editions: int) -> None:
        sections = sum(len(chapter.sections) + 4 * bool(chapter.keys.facts_from) for chapter in plan)
        self._progress, self._expected, self._taken = progress, editions * (2 * sections + 1) + 1, count()

    def take(self, step: str) -> None:
        self._progress(step, min(next(self._taken) / self._expected, 0.99))


def _previous(
    given: str | Path | None, config: Config, folder: Path, naming: Naming, notes: list[str]
) -> dict[str, Printed] | None:
    if not given and not config.previous:
        return None
    file = naming.file(Path(given) if given else folder / str(config.previous))
    if not given and not file.exists():  # as in a config's first year
        notes.append(f"There is no comparison, since the previous edition {file} is not there.")
        return None
    return read_edition(file)
