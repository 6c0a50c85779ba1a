"""Stores to test on."""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path
from textwrap import dedent
from typing import Literal

import polars as pl

from oncoreg.loading.loader import load
from oncoreg.store import DEFAULT_PATH
from oncoreg.synthetic import country, tumours

Variant = Literal["ordinary", "shuffled", "empty", "alone", "beside"]
_REGIONS, _SITES = ["Midvale", "Northmoor"], ["C34", "C50"]


def small_registry(folder: str | Path, **tables: str | pl.DataFrame) -> Path:
    """Loads each table as the kind that names it, such as `cases` or `population`, and returns the store's path.

    A table is a polars one, or text as in a CSV file, which may be indented and aligned.
    """
    db = Path(folder) / DEFAULT_PATH
    db.parent.mkdir(parents=True, exist_ok=True)
    for kind, table in tables.items():
        file = db.with_name(f"{kind}.csv")
        file.write_text(dedent(table).strip() + "\n" if isinstance(table, str) else table.write_csv(), encoding="utf-8")
        load(kind.replace("_", "-"), file, db=db, synthetic=True)
    return db


@cache
def sample(variant: Variant, few: int = 0) -> Path:
    """Lung and breast cancer in two made-up regions. A `few` like cases stand `alone`, or `beside` many others."""
    tables = dict(_ordinary())
    if variant == "shuffled":
        tables = {kind: rows.sample(fraction=1, shuffle=True, seed=1) for kind, rows in tables.items()}
    elif variant == "empty":
        del tables["cases"], tables["deaths"]
    elif variant != "ordinary":
        women, men = {"region": "Midvale", "sex": "female"}, {"region": "Northmoor", "sex": "male"}
        like, mode, site = (women, "screen", "C50") if variant == "alone" else (men, "clinical", "C34")
        case = tables["cases"].filter(**like, detection=mode, status="dead").tail(1)
        death = tables["deaths"].filter(**like, site=site, year=2021).tail(1)
        cases, deaths = (tables[kind].filter(variant == "beside", **women) for kind in ("cases", "deaths"))
        tables["cases"] = pl.concat([cases, *[case] * few]).with_columns(id=pl.int_range(pl.len()))
        tables["deaths"] = pl.concat([deaths, death.with_columns(count=few)], how="vertical_relaxed")
    folder = tempfile.mkdtemp(prefix="oncoreg-testing-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return small_registry(folder, **tables)


@cache
def _ordinary() -> dict[str, pl.DataFrame]:
    people = country.people(0.1)
    drawn = tumours.draw(people, 1)
    here, chosen = pl.col("region").is_in(_REGIONS), pl.col("site").str.head(3).is_in(_SITES)
    return {
        "cases": tumours.registered_cases(drawn).filter(here, chosen),
        "deaths": tumours.deaths(drawn).filter(here, chosen),
        "population": country.population(people).filter(here, pl.col("year") <= 2026),
        "lifetable": country.life_table(),
    }
