"""Stores to test on: one from tables that are given, and those that `check_method` uses. Each of those is made once."""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path
from textwrap import dedent

import polars as pl

from oncoreg.loading.loader import load
from oncoreg.store import DEFAULT_PATH
from oncoreg.synthetic import country, truth, tumours

_REGIONS = ["Midvale", "Northmoor"]
_SITES = ["C34", "C50"]
_WOMEN = {"region": "Midvale", "sex": "female"}
_MEN = {"region": "Northmoor", "sex": "male"}
_LAST_YEAR_OF_POPULATION = truth.LAST_YEAR + 5  # for methods that project


def small_registry(folder: str | Path, **tables: str | pl.DataFrame) -> Path:
    """Loads each table as the kind that names it, such as `cases` or `population`, and returns the store's path.

    A table is a polars one, or text as in a CSV file, which may be indented and aligned.
    """
    db = Path(folder) / DEFAULT_PATH
    db.parent.mkdir(parents=True, exist_ok=True)
    for kind, table in tables.items():
        file = db.with_name(f"{kind}.csv")
        text = dedent(table).strip() + "\n" if isinstance(table, str) else table.write_csv()
        file.write_text(text, encoding="utf-8")
        load(kind.replace("_", "-"), file, db=db, synthetic=True)
    return db


@cache
def ordinary_store() -> Path:
    """Lung and breast cancer in two made-up regions."""
    return _temporary_store(_ordinary_tables())


@cache
def shuffled_store() -> Path:
    """The same rows in another order."""
    tables = _ordinary_tables()
    return _temporary_store({kind: rows.sample(fraction=1, shuffle=True, seed=1) for kind, rows in tables.items()})


@cache
def store_without_events() -> Path:
    return _temporary_store({kind: _ordinary_tables()[kind] for kind in ("population", "lifetable")})


@cache
def store_of_few_women(count: int) -> Path:
    """So many like cases of breast cancer, and as many deaths."""
    cases = _like_cases(count, **_WOMEN, detection="screen")
    return _store_of_events(cases, _like_deaths(count, **_WOMEN, site="C50"))


@cache
def store_of_few_men_and_many_women(count: int) -> Path:
    """So many like cases and deaths of men, beside all those of the other region's women."""
    tables = _ordinary_tables()
    cases = [tables["cases"].filter(**_WOMEN), _like_cases(count, **_MEN, detection="clinical")]
    deaths = [tables["deaths"].filter(**_WOMEN), _like_deaths(count, **_MEN, site="C34")]
    return _store_of_events(pl.concat(cases), pl.concat(deaths, how="vertical_relaxed"))


def _like_cases(count: int, **values: str) -> pl.DataFrame:
    case = _ordinary_tables()["cases"].filter(**values, status="dead").tail(1)
    return pl.concat([case] * count)


def _like_deaths(count: int, **values: str) -> pl.DataFrame:
    return _ordinary_tables()["deaths"].filter(**values, year=truth.LAST_YEAR).tail(1).with_columns(count=count)


def _store_of_events(cases: pl.DataFrame, deaths: pl.DataFrame) -> Path:
    events = {"cases": cases.with_columns(id=pl.int_range(pl.len())), "deaths": deaths}
    return _temporary_store(_ordinary_tables() | events)


def _temporary_store(tables: dict[str, pl.DataFrame]) -> Path:
    folder = tempfile.mkdtemp(prefix="oncoreg-testing-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return small_registry(folder, **tables)


@cache
def _ordinary_tables() -> dict[str, pl.DataFrame]:
    people = country.people(size=0.1)
    drawn = tumours.draw(people, seed=1)
    in_regions, of_sites = pl.col("region").is_in(_REGIONS), pl.col("site").str.head(3).is_in(_SITES)
    return {
        "cases": tumours.registered_cases(drawn).filter(in_regions, of_sites),
        "deaths": tumours.deaths(drawn).filter(in_regions, of_sites),
        "population": country.population(people).filter(in_regions, pl.col("year") <= _LAST_YEAR_OF_POPULATION),
        "lifetable": country.life_table(),
    }
