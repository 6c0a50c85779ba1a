"""What a release promises, as lines of text, and the files by which tests/release holds later versions to it.

To pin a release, run this file with that release installed: python tests/support/released.py tests/release/COMMIT
"""

import dataclasses
import gzip
import inspect
import json
import shutil
import sys
import tempfile
from contextlib import chdir
from datetime import date
from pathlib import Path
from types import SimpleNamespace
from typing import Literal, get_args, get_origin

import duckdb
import polars as pl
from pydantic import BaseModel

import oncoreg
import oncoreg.testing
from oncoreg.checking.rules import RULES
from oncoreg.cli import oncoreg as command
from oncoreg.contract.method import Hooks
from oncoreg.loading.kinds import KINDS
from oncoreg.loading.layout.presets import BUILT_IN_PRESETS
from oncoreg.loading.mapping import Mapping
from oncoreg.reporting.config import Block, Chapter, Config, Email, Rules
from oncoreg.synthetic import country, tumours
from oncoreg.web.access import AccessControl
from oncoreg.web.app import application

_BREAST = {"sites": "Breast", "sex": "female"}
_LUNG = {"sites": "Lung", "by": "sex"}
# Options with which each method makes all its tables.
RUNS = {
    "rates": {"ratio_to": "sex=female", "truncation": "35-64,0-14"},
    "eapc": _LUNG,
    "joinpoint": _LUNG | {"select": "bic"},
    "riskdiff": _LUNG,
    "simr": {"by": "region"},
    "projection": _LUNG,
    "projection-backtest": _LUNG,
    "survival": _LUNG | {"step": 1, "split_deaths": "cause", "compare": "sex"},
    "survival-model": _BREAST,
    "cox": _BREAST | {"covariates": "stage"},
    "excess-hazard": _LUNG | {"covariates": "stage"},
    "prevalence": {},
    "prevalence-simulation": _BREAST | {"replicates": 20, "cohort": True},
    "prevalence-validation": _BREAST | {"replicates": 20, "simulators": "kaplan-meier"},
    "lead-time": _BREAST,
    "length-bias": _BREAST,
    "screening-simulation": {"replicates": 1, "cohort_size": 5000, "scenarios": 3, "corrections": "duffy"},
    "rim": _BREAST | {"replicates": 100},
    "rim-backtest": _BREAST | {"replicates": 100, "target_years": 2021, "estimators": "c3"},
    "quality": {},
    "describe": {},
    "population": {},
}


def _arguments(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        is_positional = argument.kind is argument.POSITIONAL_OR_KEYWORD
        yield f"{name} takes {argument.name}"
        if is_positional:
            yield f"{name} takes {argument.name} in place {place}"
    needed = [
        argument.name
        for argument in inspect.signature(function).parameters.values()
        if argument.default is argument.empty and argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD)
    ]
    yield f"{name} needs just ({', '.join(needed)})"


def _choices(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def _keys(name, model):
    for key, field in model.model_fields.items():
        yield f"{name} takes {key}"
        yield from (f"{name} takes {key} = {choice}" for choice in _choices(field.annotation))
    yield f"{name} needs just ({', '.join(key for key, field in model.model_fields.items() if field.is_required())})"


def _of_class(name, cls):
    is_model = issubclass(cls, BaseModel)
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    if is_model:
        yield from _keys(name, cls)
    elif fields and not any(field.startswith("_") for field in fields):  # the others are only ever handed out
        yield from _arguments(name, cls)
    base = BaseModel if is_model else str if issubclass(cls, str) else Exception
    for member in {*dir(cls), *fields} - set(dir(base)):
        if not member.startswith("_"):
            yield f"{name} has {member}"
            if inspect.isroutine(getattr(cls, member, None)):
                yield from _arguments(f"{name}.{member}", getattr(cls, member))


def interface():
    """Names, arguments, flags, config keys, routes, hooks and codes."""
    lines = set()
    for module in (oncoreg, oncoreg.testing):
        for name in module.__all__:
            value, name = getattr(module, name), f"{module.__name__}.{name}"
            lines.add(name)
            if inspect.isclass(value):
                lines.update(_of_class(name, value))
            elif inspect.isfunction(value):
                lines.update(_arguments(name, value))
    for name, sub in command.commands.items():
        lines.update(
            f"command {name} takes {flag}" for option in sub.params for flag in (*option.opts, *option.secondary_opts)
        )
    for name, method in oncoreg.methods().items():
        lines.update(_keys(f"method {name}", method.options))
    for model in (Mapping, Config, Chapter, Block, Rules, Email):
        lines.update(_keys(model.__name__.lower(), model))
    routes = application(SimpleNamespace(upload_limit=1), AccessControl(1)).url_map.iter_rules()
    lines.update(f"route {verb} {route.rule}" for route in routes for verb in route.methods - {"HEAD", "OPTIONS"})
    lines.update(f"hook {name}" for name in dir(Hooks) if not name.startswith("_"))
    lines.update(f"kind {name} takes {field}" for name, kind in KINDS.items() for field in kind.fields)
    lines.update(f"preset {name}" for name in BUILT_IN_PRESETS)
    lines.update(f"check {rule.code}" for rule in RULES)
    return lines


def columns(db):
    """Of every table that a program gets from this store."""
    lines, seen = set(), {}

    def look(registry, options):
        strata, records = registry.strata(options), registry.records(options, ["stage"])
        seen.update({"Strata.rows": strata.rows, "Strata.cells": strata.cells, "Records": next(iter(records))[1]})
        seen["Strata.standardised"] = strata.standardised()
        seen["Registry.life_table"] = registry.life_table(None, strata.regions)
        seen["Registry.person_years"] = registry.person_years(strata, options, None)
        return oncoreg.Result([oncoreg.Table("none", "", pl.DataFrame({"n": [1]}), [oncoreg.Value("n")])])

    with tempfile.TemporaryDirectory() as folder:
        sys.modules["looking"] = SimpleNamespace(METHOD=oncoreg.Method("look", oncoreg.StrataOptions, look))
        plugin = "import looking, oncoreg\nregister_methods = oncoreg.hookimpl(lambda: [looking.METHOD])"
        Path(folder, "look.py").write_text(plugin)
        oncoreg.run("look", db=db, plugins=folder)
    seen |= {"loads": oncoreg.loads(db=db), "check": oncoreg.check(db=db), "rejected": oncoreg.rejected(1, db=db)}
    seen["overview"] = oncoreg.overview(db=db).coverage
    for method, options in RUNS.items():
        tables = oncoreg.run(method, db=db, **options).tables
        lines.add(f"{method} starts with {next(iter(tables))}")
        seen |= {f"{method}/{name}": table for name, table in tables.items()}
    return lines | {f"{name} has {column}" for name, table in seen.items() for column in table.columns}


def stored_rows(db, wanted=None):
    """Each table's columns and sorted rows, read without oncoreg. `wanted` names the tables and columns to read."""
    with duckdb.connect(db, read_only=True) as connection:
        listing = "SELECT table_name, list(column_name ORDER BY column_index) FROM duckdb_columns() WHERE NOT internal"
        wanted = wanted or dict(
            connection.execute(f"{listing} AND table_name <> 'oncoreg_format' GROUP BY 1").fetchall()
        )
        return wanted, {
            table: connection.table(table).select(*map(duckdb.ColumnExpression, names)).order("ALL").fetchall()
            for table, names in wanted.items()
        }


def figures(db):
    """Some results that rest on each kind of data."""
    runs = {
        "rates": {"method": "rates", "by": "region,sex", "standard": "ours", "site_scheme": "two", "totals": "region"},
        "deaths": {"method": "rates", "source": "deaths", "population": "census", "years": 2011},
        "hospitals": {"method": "describe", "by": "hospital"},
        "survival": {"method": "survival", "by": "site", "life_table": "other", "years": "2005-2015"},
        "projection": {"method": "projection", "by": "none", "sites": "Lung", "model": "nordpred"},
    }
    kept = ["count", "asr", "median_age", "survival", "patients", "predicted"]
    return {
        name: oncoreg.run(db=db, **options).table.select(pl.selectors.by_name(kept, require_all=False)).to_dicts()
        for name, options in runs.items()
    }


def _write_store():
    """Every kind of data. Loads 1-13 stand, 14 replaces, 15 is appended and 16 is undone."""
    people = country.people(0.05)
    drawn = tumours.draw(people, 1)
    here, chosen = pl.col("region").is_in(["Midvale", "Northmoor"]), pl.col("site").str.head(3).is_in(["C34", "C50"])
    cases = tumours.registered_cases(drawn).filter(here, chosen)
    cases = cases.with_columns(patient="P" + pl.col("id"), hospital=pl.format("H{}", pl.int_range(pl.len()) % 2))
    population, year = country.population(people).filter(here), pl.col("year")
    of_2021 = cases.filter(pl.col("diagnosis_date").dt.year() == 2021)
    news = cases.filter(status="lost").head(3).select("patient", status=pl.lit("dead"), exit_date=date(2023, 6, 1))

    def load(kind, table, ending="csv", **options):
        file = Path(f"{kind}-{len(list(Path().glob(f'{kind}-*')))}.{ending}")
        file.write_text(table if isinstance(table, str) else table.write_csv(), encoding="utf-8")
        return oncoreg.load(kind, file, synthetic=True, **options)

    faulty = cases.head(1).with_columns(id=pl.lit("X"), sex=pl.lit("neither"))
    load("cases", pl.concat([cases, faulty]), accept_rejected=True)
    load("deaths", tumours.deaths(drawn).filter(here, chosen))
    load("population", population.filter(year <= 2023))
    load("population", population.filter(year.is_between(2024, 2028)), forecast=True)
    load("population", population.filter(year.is_between(2011, 2012)), name="census", january=True)
    load("lifetable", country.life_table())
    load("lifetable", country.life_table().filter(year == 2010), name="other")
    load("standard", "age,weight\n0-49,60\n50+,40\n", name="ours")
    load("sites", "site,codes\nChest,C33-C34\nMamma,C50\n", name="two")
    load("map", country.geojson(), "geojson")
    load("table", "age,lambda\n0,0.1\n", name="parameters")
    load("follow-up", news)
    load("deaths", "region,sex,age,year,site,count\nMidvale,male,70-74,1996,1629,3\n")
    load("cases", of_2021.slice(2), replace=True)
    load("cases", of_2021.head(1), append=True)
    oncoreg.undo(load("cases", of_2021.slice(1, 1), append=True).id)


def _pin(folder):
    db = Path("registry.duckdb")
    _write_store()
    oncoreg.new_plugin("mine")
    report = oncoreg.report(oncoreg.init(), year=2020, date=date(2022, 1, 1))
    assert not report.failures
    for file in (db, report.path):
        (folder / f"{file.name}.gz").write_bytes(gzip.compress(file.read_bytes(), mtime=0))
    for file in (Path("annual.toml"), *Path("plugins").glob("*.py")):
        shutil.copy(file, folder / f"{file.name}.txt")
    for name, lines in (("interface", interface()), ("columns", columns(db))):
        (folder / f"{name}.txt").write_text("\n".join(sorted(lines)) + "\n", encoding="utf-8")
    results = {"as it is": figures(db)}
    for load in (15, 14, 12):
        oncoreg.undo(load)
    (folder / "figures.json").write_text(json.dumps(results | {"after undo": figures(db)}, indent=1) + "\n")


if __name__ == "__main__":
    target = Path(sys.argv[1]).absolute()
    target.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        _pin(target)
