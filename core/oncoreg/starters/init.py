"""A first config, which suits what the store holds."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from oncoreg.contract.plugins import Plugins
from oncoreg.errors import OncoregError, mistake
from oncoreg.output.files import write_whole
from oncoreg.output.html import render
from oncoreg.registry.arranging.strata import Strata
from oncoreg.registry.options import CountOptions
from oncoreg.running.choices import Choices
from oncoreg.running.needs import StoreContents
from oncoreg.running.runner import Runner
from oncoreg.store import DEFAULT_PATH, Store, reading
from oncoreg.translation.language import Language
from oncoreg.vocabulary.icd import OTHER_SKIN

_LONGEST_PROJECTION = 10  # years
_LEADING_SITES = 4


@dataclass(frozen=True, kw_only=True)
class _SourceFacts:
    """Of the cases or the deaths. Years are counted back from the report's. The defaults suit a usual registry."""

    newest: int = 0
    oldest: int = 100
    is_yearly: bool = True
    has_sexes: bool = True  # more than one
    has_sites: bool = True  # more than one
    adds_up: bool = True  # whether its sites have a total
    has_skin: bool = False  # and a total with it
    leading: str = '"Colon", "Lung", "Breast", "Prostate"'  # as TOML

    def years(self, number: int) -> str:
        """Its last `number` of years, as in Y-4..Y."""
        first = _years_back(min(self.newest + number - 1, self.oldest))
        last = _years_back(self.newest)
        return last if first == last else f"{first}..{last}"


@dataclass(frozen=True, kw_only=True)
class _StoreFacts:
    """What the template of the config asks."""

    cases: _SourceFacts = field(default_factory=_SourceFacts)
    deaths: _SourceFacts = field(default_factory=_SourceFacts)
    reach: int = _LONGEST_PROJECTION  # years of population after the report's
    has_morphology: bool = True
    has_deaths: bool = True
    only_deaths: bool = False
    regions: int = 1


def init(folder: str | Path = ".", *, db: str | Path | None = None, language: str = "en") -> Path:
    """Writes `annual.toml` in the folder, and returns its path."""
    path = Path(folder) / "annual.toml"
    if path.exists():
        raise mistake("file-exists", "{path} exists already. Move it away, or name another folder.", path=path)
    Language(language)  # refuses one that there are no translations into
    write_whole(path, annual_config(Path(db or Path(folder) / DEFAULT_PATH), Path(folder), language=language))
    return path


def annual_config(store_path: Path, folder: Path, template: str = "annual.toml", language: str = "en") -> str:
    facts = _StoreFacts()
    if store_path.exists():
        with reading(store_path) as store:
            facts = _facts_of_store(store)
    database = json.dumps(Path(os.path.relpath(store_path, folder)).as_posix(), ensure_ascii=False)
    return render(template, database=database, code=language, **vars(facts))


def _years_back(number: int) -> str:
    return f"Y{-number:+d}" if number else "Y"


def _facts_of_store(store: Store) -> _StoreFacts:
    runner = Runner(store, Plugins())
    contents = StoreContents(store, runner.definitions.parents)
    sources = [source for source in ("cases", "deaths") if source in contents.coverage["kind"]]
    if not sources:
        return _StoreFacts()
    year = runner.last_year()
    years_ahead = max(_years_of(contents, "population"), default=year) - year
    by_source = {source: _facts_of_source(runner, contents, source, year) for source in sources}
    return _StoreFacts(
        cases=by_source.get("cases", _SourceFacts()),
        deaths=by_source.get("deaths", _SourceFacts()),
        reach=min(years_ahead, _LONGEST_PROJECTION) if years_ahead > 0 else _LONGEST_PROJECTION,
        has_morphology=contents.unmet_need(["morphology"], Choices()) is None,
        has_deaths="deaths" in sources,
        only_deaths=sources == ["deaths"],
        regions=len(contents.regions),
    )


def _facts_of_source(runner: Runner, contents: StoreContents, source: str, report_year: int) -> _SourceFacts:
    covered = _years_of(contents, source)
    # The years that give a rate, up to the report's. If there are none, the config still has to name some.
    usable = covered & _years_of(contents, "population") or covered
    usable = {year for year in usable if year <= report_year} or usable
    by_sex, by_site = _counts(runner, source, by=["sex"]), _counts(runner, source, by=["site"])
    sites = by_site.sites if by_site else []
    has_skin = any(site.codes == OTHER_SKIN for site in sites)
    leading = (by_site.ranking(_LEADING_SITES)[:_LEADING_SITES] or [sites[0].name]) if by_site else []
    return _SourceFacts(
        newest=report_year - max(usable),
        oldest=report_year - min(usable) if min(covered) < min(usable) else _SourceFacts.oldest,
        is_yearly=contents.coverage.filter(pl.col("kind").is_in([source, "population"]))["is_single"].all(),
        has_sexes=by_sex is not None and by_sex.rows.height > 1,
        has_sites=len(sites) > 1,
        adds_up=by_sex is not None,
        has_skin=has_skin
        and by_sex is not None
        and _counts(runner, source, by=["site"], sites=["C00-C97"]) is not None,
        leading=", ".join(json.dumps(site, ensure_ascii=False) for site in leading),
    )


def _years_of(contents: StoreContents, kind: str) -> set[int]:
    return set(contents.coverage.filter(kind=kind)["year"])


def _counts(runner: Runner, source: str, **options: list[str]) -> Strata | None:
    """None if the data cannot give them, as when their sites do not add up."""
    try:
        return runner.registry.counts(CountOptions(source=source, **options))
    except OncoregError:
        return None
