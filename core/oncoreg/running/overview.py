"""What a store holds, and so what options can name."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from oncoreg.contract.plugins import Plugins
from oncoreg.errors import OncoregError
from oncoreg.registry.options import CountOptions
from oncoreg.registry.store_view import StoreView
from oncoreg.running.runner import Runner
from oncoreg.store import DEFAULT_PATH, Store, empty, reading
from oncoreg.vocabulary.schemes import BUILT_IN_SCHEMES
from oncoreg.vocabulary.spans import each_year, runs
from oncoreg.vocabulary.standards import BUILT_IN_STANDARDS


@dataclass(frozen=True)
class Overview:
    """`coverage` has `kind`, `name`, `region` and its `years`. Each of `choices` maps its values to their labels.

    Those are `sites`, `regions`, `covariates`, `standards`, `site_schemes`, `populations`, `life_tables` and `tables`.
    """

    coverage: pl.DataFrame
    years: dict[str, list[int]]  # of the cases and of the deaths, if there are any
    last_year: int | None  # what Y stands for
    choices: dict[str, dict[str, str]]


def overview(*, db: str | Path = DEFAULT_PATH) -> Overview:
    """Of a store that does not exist yet, it is empty."""
    open_store = reading if Path(db).exists() else empty
    with open_store(db) as store:
        runner = Runner(store, Plugins())
        covered = each_year(store.frame("all_coverage"))
        events = covered.filter(pl.col("kind").is_in(["cases", "deaths"]))
        years = dict(events.group_by("kind").agg(pl.col("year").unique().sort()).sort("kind").rows())
        choices = _labelled_choices(runner, list(years), covered["region"])
        choices |= _plain_choices(runner.view, "cases" in years)
        return Overview(_years_by_region(covered), years, runner.last_year() if years else None, choices)


def _years_by_region(covered: pl.DataFrame) -> pl.DataFrame:
    rows = covered.group_by("kind", "name", "region").agg(years="year").sort("kind", "name", "region")
    return rows.with_columns(years=pl.Series([runs(years) for years in rows["years"]], dtype=pl.String))


def _labelled_choices(runner: Runner, sources: list[str], covered_regions: pl.Series) -> dict[str, dict[str, str]]:
    definitions = runner.definitions
    sites: list[str] = []
    for source in sources:
        with suppress(OncoregError):  # the default scheme may have none of its codes
            sites += [site.name for site in runner.registry.counts(CountOptions(source=source, by=["site"])).sites]
    regions = sorted({*covered_regions.drop_nulls(), *definitions.parents.values()} - {""})
    standards = [*BUILT_IN_STANDARDS, *_loaded_names(runner.store, "standards")]
    return {
        "sites": {site: definitions.label("site", site) for site in sites},
        "regions": {region: definitions.label("region", region) for region in regions},
        "standards": {name: definitions.standard(name).title for name in standards},
    }


def _plain_choices(view: StoreView, has_cases: bool) -> dict[str, dict[str, str]]:
    """Those whose labels are their names."""
    store = view.store
    names_by_kind = {
        "covariates": view.covariates("cases").recorded if has_cases else [],
        "site_schemes": [*BUILT_IN_SCHEMES, *_loaded_names(store, "sites")],
        "populations": _loaded_names(store, "population"),
        "life_tables": _loaded_names(store, "lifetable"),
        "tables": _loaded_names(store, "named_tables"),
    }
    return {kind: {name: name for name in names} for kind, names in names_by_kind.items()}


def _loaded_names(store: Store, table: str) -> list[str]:
    return [name for name in store.column("names_in", table=table) if name]
