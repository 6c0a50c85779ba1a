"""From a config to the files of a report."""

import datetime
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import count
from pathlib import Path

import polars as pl

from oncoreg.contract.plugins import Plugins
from oncoreg.errors import OncoregError, listed, suggestion
from oncoreg.output import pdf
from oncoreg.output.analysis import Analysis
from oncoreg.output.export import write_whole
from oncoreg.registry.regions import Regions
from oncoreg.reporting import mail
from oncoreg.reporting.changes import Printed, read_edition
from oncoreg.reporting.config import Config, read_config
from oncoreg.reporting.edition import Edition
from oncoreg.reporting.holdings import Holdings
from oncoreg.reporting.house_style import HouseStyle
from oncoreg.reporting.naming import Naming, slugs
from oncoreg.reporting.plan import PlannedChapter, Planner
from oncoreg.reporting.press import Press
from oncoreg.reporting.protection import protected_tables
from oncoreg.reporting.runner import Progress, Runner
from oncoreg.store import reading
from oncoreg.vocabulary.options import as_list
from oncoreg.vocabulary.spans import runs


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
    progress: Progress = lambda step, done: None,
) -> Report:
    """Writes the report. An analysis that fails is shown as failed, and is named in `failures`."""
    path, today = Path(config), date or datetime.date.today()
    settings, mistakes = read_config(path)
    folder = path.parent
    found = Plugins(plugins or (folder / settings.plugins if settings.plugins else None))
    notes = list(found.problems)
    targets = [*map(Path, as_list(out or [folder / name for name in settings.out] or path.with_suffix(".html")))]
    planner = Planner(path, settings, found, None, lambda: year or today.year, mistakes)
    with planner.noting():
        _check_delivery(settings, targets, send)
    with planner.noting(str(path)):
        style = HouseStyle(settings, folder, language, found.translations)
    with ExitStack() as stack:
        with planner.noting():
            store = stack.enter_context(reading(db or folder / settings.database))
            runner = Runner(store, found)
            holdings = Holdings(store, runner.definitions)
            regions = _regions(holdings, runner, region, each_region)
            planner.definitions, planner.year = runner.definitions, cache(lambda: year or runner.last_year())
            _check_year(year, holdings)
            for name in sorted(settings.email.regions.keys() - set(holdings.regions)) if settings.email else ():
                raise OncoregError(
                    f"{path}, email, regions: there is no '{name}'. {suggestion(name, holdings.regions)}"
                )
        plan, foreword = planner.chapters(), planner.prose(settings, str(path), 3)
        if mistakes:
            raise OncoregError("\n".join(dict.fromkeys(mistakes)))

        slug = slugs(sorted({*holdings.regions, *filter(None, regions)}))
        whole = Naming(style.language, planner.year)
        namings = [
            replace(whole, region=runner.definitions.label("region", own), slug=slug[own]) if own else whole
            for own in regions
        ]
        earlier = [_previous(previous, settings, folder, naming, notes) for naming in namings]
        steps, done = _Steps(progress, plan, len(regions)), dict[str, Analysis]()
        editions = [Edition(plan, own, runner, holdings, done, steps.take) for own in regions]
        steps.take("Hiding small counts")
        protected = protected_tables(editions, settings.disclosure)
        press = Press(settings, style, foreword, today, targets, store, found, protected, steps.take)
        files, messages = dict[Path, bytes](), []
        for edition, naming, before in zip(editions, namings, earlier, strict=True):
            files |= (own_files := press.files(edition, naming, before))
            messages += press.messages(edition, naming, own_files) if send else []
    for file, content in files.items():
        write_whole(file, content)
    failures = [
        f"{naming.title(section.title)}: {section.failure}"
        for edition, naming in zip(editions, namings, strict=True)
        for section in edition.sections
        if section.failure
    ]
    notes += [
        f"Left out: {listed(map(namings[0].text, titles), 30)}. {why}" for why, titles in editions[0].left_out.items()
    ]
    if send and settings.email:
        if not failures:
            mail.send(settings.email, folder, messages)
        notes.append("Nothing was sent, since an analysis failed." if failures else f"E-mails sent: {len(messages)}.")
    analyses = [own.pieces[0].analysis for own in editions[0].sections if own.planned and own.pieces]
    return Report(list(files), analyses, failures, notes)


class _Steps:
    """Each section is computed and then drawn. Fact sheets are taken to be eight, which are only drawn."""

    def __init__(self, progress: Progress, plan: Sequence[PlannedChapter], editions: int) -> None:
        sections = sum(len(chapter.sections) + 4 * bool(chapter.keys.facts_from) for chapter in plan)
        self._progress, self._expected, self._taken = progress, editions * (2 * sections + 1) + 1, count()

    def take(self, step: str) -> None:
        self._progress(step, min(next(self._taken) / self._expected, 0.99))


def _check_delivery(settings: Config, targets: Sequence[Path], send: bool) -> None:
    for target in targets:
        if target.suffix.lower() not in mail.MEDIA_TYPES:
            raise OncoregError(f"A report cannot be written as {target}. End its name in .html, .pdf or .xlsx.")
        if target.suffix.lower() == ".pdf":
            pdf.browser()
    if send:
        if settings.email is None or not (settings.email.to or settings.email.regions):
            raise OncoregError("--send: the config names nobody to send to. Add [email], with host, sender and to.")
        settings.email.require_password()


def _check_year(year: int | None, holdings: Holdings) -> None:
    covered = holdings.coverage.filter(pl.col("kind") != "population")["year"]
    if year and covered.len() and year not in covered:
        raise OncoregError(f"--year: the cases and deaths cover {runs(covered)}, and not {year}. Choose one of those.")


def _regions(holdings: Holdings, runner: Runner, region: str | None, each_region: bool) -> list[str | None]:
    """None stands for the whole area."""
    if region and each_region:
        raise OncoregError("--region and --each-region exclude each other. Give one of them.")
    if each_region and len(holdings.regions) < 2:
        raise OncoregError("--each-region: the store has only one region. Drop it.")
    if region:
        return [*Regions(holdings.regions, runner.definitions.parents).named([region])]
    return [None, *holdings.regions] if each_region else [None]


def _previous(
    given: str | Path | None, settings: Config, folder: Path, naming: Naming, notes: list[str]
) -> dict[str, Printed] | None:
    if not given and not settings.previous:
        return None
    file = naming.file(Path(given) if given else folder / str(settings.previous))
    if not given and not file.exists():  # as in a config's first year
        notes.append(f"There is no comparison, since the previous edition {file} is not there.")
        return None
    return read_edition(file)
