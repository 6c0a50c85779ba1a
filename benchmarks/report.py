"""The whole annual report from a million records, against the same from 50,000."""

import tempfile
from pathlib import Path

import polars as pl

import oncoreg
from common import COMMAND, medians, peak_memory, quietly, ratio, show
from oncoreg.synthetic import country, truth, tumours

RECORDS_AT_SIZE_ONE = 114_000


def annual_config(folder: Path, records: int) -> Path:
    """Of the demo's country, grown to have a few more records than that."""
    folder.mkdir()
    people = country.people(1.05 * records / RECORDS_AT_SIZE_ONE)
    drawn = tumours.draw(people, 1)
    population = country.population(people)
    is_forecast = pl.col("year") > truth.CLOSING_YEAR
    for index, (kind, rows, options) in enumerate(
        [
            ("cases", tumours.registered_cases(drawn).sample(records, seed=1), {}),
            ("deaths", tumours.deaths(drawn), {}),
            ("population", population.filter(~is_forecast), {}),
            ("population", population.filter(is_forecast), {"forecast": True}),
            ("lifetable", country.life_table(), {}),
        ]
    ):
        rows.write_csv(folder / f"{index}.csv")
        oncoreg.load(kind, folder / f"{index}.csv", db=folder / "registry.duckdb", **options)
    (folder / "map.geojson").write_text(country.geojson(), encoding="utf-8")
    oncoreg.load("map", folder / "map.geojson", db=folder / "registry.duckdb")
    return oncoreg.init(folder)


with tempfile.TemporaryDirectory() as name:
    configs = [annual_config(Path(name, str(records)), records) for records in (50_000, 1_000_000)]
    small, large = medians(*(quietly(COMMAND, "report", config) for config in configs), rounds=3)
    size, memory = configs[1].with_suffix(".html").stat().st_size / 1e6, peak_memory([COMMAND, "report", configs[1]])
show([ratio("A million records", large, small)], f"It takes {memory:.2f} GB of memory, and its file has {size:.1f} MB.")
