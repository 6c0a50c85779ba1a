"""What a config and the flags ask for. All their mistakes are told at once, before any work."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import polars as pl
from markupsafe import Markup

from oncoreg.contract.plugins import Plugins
from oncoreg.errors import all_together, mistake, suggestion
from oncoreg.output import pdf
from oncoreg.registry.dimensions.regions import Regions
from oncoreg.reporting.appearance import Appearance
from oncoreg.reporting.config import Config, read_config
from oncoreg.reporting.edition_names import EditionNames, slugs
from oncoreg.reporting.mail import MEDIA_TYPES
from oncoreg.reporting.plan import IN_CHAPTER, PlannedChapter, Planner, collecting
from oncoreg.running.needs import StoreContents
from oncoreg.running.runner import Runner
from oncoreg.store import reading
from oncoreg.vocabulary.spans import runs


@dataclass(frozen=True, kw_only=True)
class Flags:
    """Those of `oncoreg report`. Each goes before the config's key of the same meaning."""

    year: int | None
    out: list[Path]
    db: str | Path | None
    plugins: str | Path | None
    language: str | None
    region: str | None
    each_region: bool
    send: bool


@dataclass(frozen=True)
class Request:
    config: Config
    plugins: Plugins
    appearance: Appearance
    files: list[Path]  # to write, with {year} and {region} not yet filled in
    runner: Runner
    store_contents: StoreContents
    plan: list[PlannedChapter]
    foreword: Markup
    editions: dict[str | None, EditionNames]  # by region. None is the whole area


@contextmanager
def checked_request(path: Path, flags: Flags) -> Iterator[Request]:
    """The store is open meanwhile."""
    config, mistakes = read_config(path)
    folder = path.parent
    plugins = Plugins(flags.plugins or (folder / config.plugins if config.plugins else None))
    files = flags.out or [folder / name for name in config.out] or [path.with_suffix(".html")]
    with collecting(mistakes):
        _check_delivery(config, files, flags.send)
    with collecting(mistakes, str(path)):
        appearance = Appearance(config, folder, flags.language, plugins.translations)
    # If the store cannot be opened, the config is still checked, with this year for Y.
    planner = Planner(path, config, plugins, None, lambda: flags.year or datetime.date.today().year, mistakes)
    with ExitStack() as stack:
        with collecting(mistakes):
            runner = Runner(stack.enter_context(reading(flags.db or folder / config.database)), plugins)
            contents = StoreContents(runner.store, runner.definitions.parents)
            regions = _regions_of_editions(contents, runner, flags)
            year = cache(lambda: flags.year or runner.last_year())
            planner = replace(planner, definitions=runner.definitions, year=year)
            _check_year(flags.year, contents)
            _check_recipients(path, config, contents)
        plan = planner.chapters()
        foreword = planner.prose(config, str(path), IN_CHAPTER)
        if mistakes:
            raise all_together(mistakes)
        editions = _names_of_editions(regions, contents, runner, appearance, year)
        yield Request(config, plugins, appearance, files, runner, contents, plan, foreword, editions)


def _check_delivery(config: Config, files: Sequence[Path], send: bool) -> None:
    for file in files:
        if file.suffix.lower() not in MEDIA_TYPES:
            raise mistake(
                "no-such-format",
                "A report cannot be written as {file}. End its name in .html, .pdf or .xlsx.",
                file=file,
            )
        if file.suffix.lower() == ".pdf":
            pdf.browser()
    if send:
        if config.email is None or not (config.email.to or config.email.regions):
            error = mistake(
                "no-recipient", "the config names nobody to send to. Add [email], with host, sender and to."
            )
            raise error.in_option("send")
        config.email.require_password()


def _check_year(year: int | None, contents: StoreContents) -> None:
    covered = contents.coverage.filter(pl.col("kind") != "population")["year"]
    if year and covered.len() and year not in covered:
        raise mistake(
            "year-not-covered",
            "the cases and deaths cover {years}, and not {year}. Choose one of those.",
            years=runs(covered),
            year=year,
        ).in_option("year")


def _check_recipients(path: Path, config: Config, contents: StoreContents) -> None:
    if config.email and (unknown := sorted(config.email.regions.keys() - set(contents.regions))):
        raise mistake(
            "no-such-region",
            "there is no '{name}'. {suggestion}",
            name=unknown[0],
            suggestion=suggestion(unknown[0], contents.regions),
        ).at(f"{path}, email, regions")


def _regions_of_editions(contents: StoreContents, runner: Runner, flags: Flags) -> list[str | None]:
    """None stands for the whole area."""
    if flags.region and flags.each_region:
        raise mistake("invalid-option", "--region and --each-region exclude each other. Give one of them.")
    if flags.each_region and len(contents.regions) < 2:
        raise mistake("only-one-region", "the store has only one region. Drop it.").in_option("each_region")
    if flags.region:
        return [*Regions(contents.regions, runner.definitions.parents).named([flags.region])]
    return [None, *contents.regions] if flags.each_region else [None]


def _names_of_editions(
    regions: list[str | None], contents: StoreContents, runner: Runner, appearance: Appearance, year: Callable[[], int]
) -> dict[str | None, EditionNames]:
    # From all the store's regions, so that a region's file has one name whichever others are asked for.
    slug_of = slugs(sorted({*contents.regions, *filter(None, regions)}))
    whole_area = EditionNames(appearance.language, year)
    return {
        region: replace(whole_area, region=runner.definitions.label("region", region), slug=slug_of[region])
        if region
        else whole_area
        for region in regions
    }
