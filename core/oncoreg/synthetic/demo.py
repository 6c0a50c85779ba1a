"""Writes Synthetica's files, loads them as a user would, and makes their report."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.loader import load
from oncoreg.loading.storing.ledger import loads
from oncoreg.messages import message
from oncoreg.output.files import write_whole
from oncoreg.reporting.report import Report, report
from oncoreg.starters.init import annual_config
from oncoreg.store import DEFAULT_PATH
from oncoreg.vocabulary.progress import Progress, unwatched

_README = "The files in this folder are synthetic. 'oncoreg demo' made them up, and overwrites them.\n"
# The shares of the work that are done when each of these steps starts.
_BEFORE_LOADING, _BEFORE_THE_REPORT = 0.1, 0.2


@dataclass(frozen=True)
class _File:
    kind: str
    name: str
    text: str
    mapping: dict[str, Any] = field(default_factory=dict)


def demo(
    folder: str | Path = "demo",
    *,
    size: float = 1.0,
    seed: int = 1,
    progress: Progress = unwatched,
) -> Report:
    """`size` scales the population, which at 1 is about two million."""
    folder = Path(folder)
    data_folder, store, config = folder / "synthetic", folder / DEFAULT_PATH, folder / "report.toml"
    _refuse_to_overwrite(data_folder, store, config)
    progress(message("Making up a country"), 0)
    files = _made_up_files(size, seed)
    write_whole(data_folder / "README.txt", _README)
    store.unlink(missing_ok=True)
    for file in files:
        progress(message("Loading {file}", file=file.name), _BEFORE_LOADING)
        write_whole(data_folder / file.name, file.text)
        load(file.kind, data_folder / file.name, db=store, synthetic=True, **file.mapping)
    write_whole(config, annual_config(store, folder, "demo.toml"))

    def progress_of_report(step: str, share_done: float) -> None:
        progress(step, _BEFORE_THE_REPORT + (1 - _BEFORE_THE_REPORT) * share_done)

    return report(config, progress=progress_of_report)


def _made_up_files(size: float, seed: int) -> list[_File]:
    from oncoreg.synthetic import country, truth, tumours  # NumPy is slow to import

    people = country.people(size)
    drawn = tumours.draw(people, seed, by_deprivation=True)
    population = country.population(people, by_deprivation=True)
    cases = tumours.registered_cases(drawn).with_columns(patient=pl.col("id").str.replace("S", "P"))
    is_forecast = pl.col("year") > truth.CLOSING_YEAR
    # The file of deaths has no zeros, so in a small country it need not span all that it covers.
    coverage_of_deaths = {
        "years": f"{truth.FIRST_YEAR}-{truth.CLOSING_YEAR}",
        "regions": ",".join(region.name for region in truth.REGIONS),
    }
    return [
        _File("cases", "cases.csv", cases.write_csv()),
        _File("deaths", "deaths.csv", tumours.deaths(drawn).write_csv(), {"covers": coverage_of_deaths}),
        _File("population", "population.csv", population.filter(~is_forecast).write_csv()),
        _File("population", "forecast.csv", population.filter(is_forecast).write_csv(), {"forecast": True}),
        _File("lifetable", "lifetable.csv", country.life_table(by_deprivation=True).write_csv()),
        _File("map", "regions.geojson", country.geojson()),
    ]


def _refuse_to_overwrite(data_folder: Path, store: Path, config: Path) -> None:
    """Only an earlier demo is overwritten, and not its store if real data have been loaded into that."""
    readme = data_folder / "README.txt"
    is_earlier_demo = readme.is_file() and readme.read_bytes() == _README.encode()
    for path in (store, data_folder, config, config.with_suffix(".html")):
        if not path.exists():
            continue
        if not is_earlier_demo or (path == store and _has_real_data(store)):
            raise mistake(
                "not-a-demo",
                "{path} holds something other than a demo. Name another folder: oncoreg demo DIR.",
                path=path,
            )


def _has_real_data(store: Path) -> bool:
    return not loads(db=store).filter(pl.col("kind") != "purge")["synthetic"].all()
