"""A first config, which suits what the store holds."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from oncoreg.contract.plugins import Plugins
from oncoreg.errors import OncoregError
from oncoreg.output.export import write_whole
from oncoreg.output.pages import render
from oncoreg.registry.arranging.strata import Strata
from oncoreg.registry.options import CountOptions
from oncoreg.running.needs import Holdings
from oncoreg.running.runner import Runner
from oncoreg.store import DEFAULT_PATH, Store, reading
from oncoreg.translation.language import Language
from oncoreg.vocabulary.icd import OTHER_SKIN
from oncoreg.vocabulary.options import Options


@dataclass(frozen=True)
class _Source:
    """Its years are counted back from the report's."""

    newest: int = 0
    oldest: int = 100
    is_yearly: bool = True
    has_sexes: bool = True  # more than one
    has_sites: bool = True  # more than one
    adds_up: bool = True  # whether its sites have a total
    has_skin: bool = False  # and a total with it
    leading: str = '"Colon", "Lung", "Breast", "Prostate"'  # as TOML

    def years(self, number: int) -> str:
        first, last = (
            f"Y{-back:+d}" if back else "Y" for back in (min(self.newest + number - 1, self.oldest), self.newest)
        )
        return last if first == last else f"{first}..{last}"


def init(folder: str | Path = ".", *, db: str | Path | None = None, language: str = "en") -> Path:
    """Writes `annual.toml` in the folder, and returns its path."""
    path = Path(folder) / "annual.toml"
    if path.exists():
        raise OncoregError(f"{path} exists already. Move it away, or name another folder.")
    Language(language)
    write_whole(path, annual_config(Path(db or Path(folder) / DEFAULT_PATH), Path(folder), language=language))
    return path


def annual_config(store_path: Path, folder: Path, template: str = "annual.toml", language: str = "en") -> str:
    facts: dict[str, object] = {"cases": _Source(), "deaths": _Source(), "reach": 10}
    facts |= {"has_morphology": True, "has_deaths": True, "only_deaths": False, "regions": 1}
    if store_path.exists():
        with reading(store_path) as store:
            facts |= _facts(store)
    database = json.dumps(Path(os.path.relpath(store_path, folder)).as_posix(), ensure_ascii=False)
    return render(template, database=database, code=language, **facts)


def _facts(store: Store) -> dict[str, object]:
    runner = Runner(store, Plugins())
    holdings = Holdings(store, runner.definitions)
    by_kind = holdings.coverage.partition_by("kind", as_dict=True)
    kinds = [kind for kind in ("cases", "deaths") if (kind,) in by_kind]
    if not kinds:
        return {}
    year, peopled = runner.last_year(), set(holdings.coverage.filter(kind="population")["year"])
    facts: dict[str, object] = {
        "reach": min(max(peopled) - year, 10) if peopled and max(peopled) > year else 10,
        "has_morphology": holdings.lack(["morphology"], Options(), None) is None,
        "regions": len(holdings.regions),
        "only_deaths": kinds == ["deaths"],
        "has_deaths": "deaths" in kinds,
    }
    for kind in kinds:
        rows = by_kind[kind,]
        covered = set(rows["year"])
        usable = covered & peopled or covered
        usable = {own for own in usable if own <= year} or usable
        whole, apart = _counts(runner, kind, by=["sex"]), _counts(runner, kind, by=["site"])
        has_skin = bool(apart and any(site.codes == OTHER_SKIN for site in apart.sites))
        leading = (apart.ranking(4)[:4] or [apart.sites[0].name]) if apart else []
        facts[kind] = _Source(
            year - max(usable),
            year - min(usable) if min(covered) < min(usable) else _Source.oldest,
            holdings.coverage.filter(pl.col("kind").is_in([kind, "population"]))["is_single"].all(),
            bool(whole and whole.rows.height > 1),
            bool(apart and len(apart.sites) > 1),
            bool(whole),
            has_skin and bool(whole) and bool(_counts(runner, kind, by=["site"], sites=["C00-C97"])),
            json.dumps(leading, ensure_ascii=False)[1:-1],
        )
    return facts


def _counts(runner: Runner, source: str, **options: list[str]) -> Strata | None:
    try:
        return runner.registry.counts(CountOptions(source=source, **options))
    except OncoregError:
        return None
