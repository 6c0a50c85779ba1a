"""What a config and the flags ask for. All their mistakes are told at once, before any work."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import polars as pl
from markupsafe import Markup

from oncoreg.contract.plugins import Plugins
from oncoreg.errors import OncoregError, suggestion
from oncoreg.output import pdf
from oncoreg.registry.dimensions.regions import Regions
from oncoreg.reporting import mail
from oncoreg.reporting.config import Config, read_config
from oncoreg.reporting.house_style import HouseStyle
from oncoreg.reporting.naming import Naming, slugs
from oncoreg.reporting.plan import PlannedChapter, Planner
from oncoreg.running.needs import Holdings
from oncoreg.running.runner import Runner
from oncoreg.store import reading
from oncoreg.vocabulary.spans import runs


@dataclass(frozen=True)
class Order:
    config: Config
    plugins: Plugins
    style: HouseStyle
    targets: list[Path]
    runner: Runner
    holdings: Holdings
    plan: list[PlannedChapter]
    foreword: Markup
    namings: dict[str | None, Naming]  # of each edition, by its region. None is the whole area


@contextmanager
def checked_order(
    path: Path,
    year: int | None,
    out: list[Path],
    db: str | Path | None,
    plugins: str | Path | None,
    language: str | None,
    region: str | None,
    each_region: bool,
    send: bool,
) -> Iterator[Order]:
    """The store is open meanwhile."""
    (config, mistakes), folder = read_config(path), path.parent
    found = Plugins(plugins or (folder / config.plugins if config.plugins else None))
    targets = out or [folder / name for name in config.out] or [path.with_suffix(".html")]
    planner = Planner(path, config, found, None, lambda: year or datetime.date.today().year, mistakes)
    with planner.noting():
        _check_delivery(config, targets, send)
    with planner.noting(str(path)):
        style = HouseStyle(config, folder, language, found.translations)
    with ExitStack() as stack:
        with planner.noting():
            runner = Runner(stack.enter_context(reading(db or folder / config.database)), found)
            holdings = Holdings(runner.store, runner.definitions)
            regions = _regions(holdings, runner, region, each_region)
            planner.definitions, planner.year = runner.definitions, cache(lambda: year or runner.last_year())
            _check_year(year, holdings)
            for name in sorted(config.email.regions.keys() - set(holdings.regions)) if config.email else ():
                choices = suggestion(name, holdings.regions)
                raise OncoregError(f"{path}, email, regions: there is no '{name}'. {choices}")
        plan, foreword = planner.chapters(), planner.prose(config, str(path), 3)
        if mistakes:
            raise OncoregError("\n".join(dict.fromkeys(mistakes)))
        slug, whole = slugs(sorted({*holdings.regions, *filter(None, regions)})), Naming(style.language, planner.year)
        namings = {
            own: replace(whole, region=runner.definitions.label("region", own), slug=slug[own]) if own else whole
            for own in regions
        }
        yield Order(config, found, style, targets, runner, holdings, plan, foreword, namings)


def _check_delivery(config: Config, targets: Sequence[Path], send: bool) -> None:
    for target in targets:
        if target.suffix.lower() not in mail.MEDIA_TYPES:
            raise OncoregError(f"A report cannot be written as {target}. End its name in .html, .pdf or .xlsx.")
        if target.suffix.lower() == ".pdf":
            pdf.browser()
    if send:
        if config.email is None or not (config.email.to or config.email.regions):
            raise OncoregError("--send: the config names nobody to send to. Add [email], with host, sender and to.")
        config.email.require_password()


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
