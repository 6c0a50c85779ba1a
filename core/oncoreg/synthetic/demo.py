"""Writes Synthetica's files, loads them as a user would, and makes their report."""

from pathlib import Path

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.loading.loader import load
from oncoreg.loading.storing.ledger import loads
from oncoreg.output.export import write_whole
from oncoreg.reporting.report import Report, report
from oncoreg.starters.init import annual_config
from oncoreg.store import DEFAULT_PATH
from oncoreg.vocabulary.progress import Progress, unwatched

_ABOUT = "The files in this folder are synthetic. 'oncoreg demo' made them up, and overwrites them.\n"


def demo(
    folder: str | Path = "demo",
    *,
    size: float = 1.0,
    seed: int = 1,
    progress: Progress = unwatched,
) -> Report:
    """`size` scales the population, which at 1 is about two million."""
    from oncoreg.synthetic import country, truth, tumours  # NumPy is slow to import

    folder = Path(folder)
    data, store, config = folder / "synthetic", folder / DEFAULT_PATH, folder / "report.toml"
    _refuse_to_overwrite(data, store, config)
    progress("Making up a country", 0)
    people = country.people(size)
    drawn = tumours.draw(people, seed, by_deprivation=True)
    population = country.population(people, by_deprivation=True)
    cases = tumours.registered_cases(drawn).with_columns(patient=pl.col("id").str.replace("S", "P"))
    is_forecast = pl.col("year") > truth.CLOSING_YEAR
    regions = ",".join(region.name for region in truth.REGIONS)
    all_deaths = {"years": f"{truth.FIRST_YEAR}-{truth.CLOSING_YEAR}", "regions": regions}
    files: list[tuple[str, str, str, dict[str, object]]] = [
        ("cases", "cases.csv", cases.write_csv(), {}),
        ("deaths", "deaths.csv", tumours.deaths(drawn).write_csv(), {"covers": all_deaths}),
        ("population", "population.csv", population.filter(~is_forecast).write_csv(), {}),
        ("population", "forecast.csv", population.filter(is_forecast).write_csv(), {"forecast": True}),
        ("lifetable", "lifetable.csv", country.life_table(by_deprivation=True).write_csv(), {}),
        ("map", "regions.geojson", country.geojson(), {}),
    ]
    write_whole(data / "README.txt", _ABOUT)
    store.unlink(missing_ok=True)
    for kind, name, text, mapping in files:
        progress(f"Loading {name}", 0.1)
        write_whole(data / name, text)
        load(kind, data / name, db=store, synthetic=True, **mapping)  # type: ignore[arg-type]
    write_whole(config, annual_config(store, folder, "demo.toml"))
    return report(config, progress=lambda step, done: progress(step, 0.2 + 0.8 * done))


def _refuse_to_overwrite(data: Path, store: Path, config: Path) -> None:
    is_earlier_demo = (data / "README.txt").is_file() and (data / "README.txt").read_bytes() == _ABOUT.encode()
    for path in (store, data, config, config.with_suffix(".html")):
        if path.exists() and not (
            is_earlier_demo and (path != store or loads(db=store).filter(pl.col("kind") != "purge")["synthetic"].all())
        ):
            raise OncoregError(f"{path} holds something other than a demo. Name another folder: oncoreg demo DIR.")
