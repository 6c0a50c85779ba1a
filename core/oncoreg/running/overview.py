"""What a store holds, and so what options can name."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from oncoreg.contract.plugins import Plugins
from oncoreg.errors import OncoregError
from oncoreg.registry.options import CountOptions
from oncoreg.registry.stored.covariates import Covariates
from oncoreg.registry.stored.groups import Groups
from oncoreg.registry.stored.vital_status import VitalStatus
from oncoreg.running.runner import Runner
from oncoreg.store import DEFAULT_PATH, empty, reading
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
    with (reading if Path(db).exists() else empty)(db) as store:
        runner = Runner(store, Plugins())
        covered, definitions = each_year(store.frame("all_coverage")), runner.definitions
        events = covered.filter(pl.col("kind").is_in(["cases", "deaths"]))
        sites: list[str] = []
        for source in events["kind"].unique().sort():
            with suppress(OncoregError):  # the default scheme may have none of its codes
                sites += [site.name for site in runner.registry.counts(CountOptions(source=source, by=["site"])).sites]

        def loaded(table: str) -> list[str]:
            return list(filter(None, store.column("names_in", table=table)))

        regions = sorted({*covered["region"].drop_nulls(), *definitions.parents.values()} - {""})
        choices = {
            "sites": {site: definitions.label("site", site) for site in sites},
            "regions": {region: definitions.label("region", region) for region in regions},
            "standards": {
                name: definitions.standard(name).title for name in (*BUILT_IN_STANDARDS, *loaded("standards"))
            },
        }
        covariates = Covariates(store, "cases", Groups(store), VitalStatus(store))
        plain = {
            "covariates": covariates.recorded if "cases" in events["kind"] else [],
            "site_schemes": [*BUILT_IN_SCHEMES, *loaded("sites")],
            "populations": loaded("population"),
            "life_tables": loaded("lifetable"),
            "tables": loaded("named_tables"),
        }
        spans = covered.group_by("kind", "name", "region").agg(years="year").sort("kind", "name", "region")
        return Overview(
            spans.with_columns(years=pl.Series([runs(years) for years in spans["years"]], dtype=pl.String)),
            dict(events.group_by("kind").agg(pl.col("year").unique().sort()).sort("kind").rows()),
            runner.last_year() if events.height else None,
            choices | {kind: {name: name for name in names} for kind, names in plain.items()},
        )
