"""Reads the single cases that a tally has counted."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from oncoreg.errors import mistake
from oncoreg.registry.counting.tally import Tally
from oncoreg.registry.dimensions.sites import site_members
from oncoreg.registry.options import DIMENSIONS
from oncoreg.registry.stored.source import site_sql
from oncoreg.registry.stored.vital_status import VitalStatus
from oncoreg.store import Store
from oncoreg.store.connection import sql

# In SQL these need other names than the columns of the cases.
_ALIASES = {"region": "__region", "sex": "__sex", "year": "__year"}


@dataclass(frozen=True)
class Cases:
    """A `cell` is a combination of region, sex, year, site and covariates. A case has its number, to save memory."""

    rows: pl.DataFrame
    cells: pl.DataFrame  # in the order of their numbers
    links: pl.DataFrame  # each `__cell`, with the labels of each stratum that holds it


def read_cases(
    store: Store, vital_status: VitalStatus, tally: Tally, labels: Sequence[str], covariates: Sequence[str], flag: str
) -> Cases:
    """`labels` are the columns that tell the strata apart. `flag` names the further `covariates` in an error."""
    record_files = store.column("record_files")
    if not record_files:
        raise mistake(
            "needs-records",
            "{store} holds only counts of cases, and this method needs a record of each, with its "
            "follow-up. Load those with 'oncoreg load cases FILE'.",
            store=store.path.name,
        )
    values: dict[str, object] = {}
    further = {name: f"further_{index}" for index, name in enumerate(covariates) if name not in DIMENSIONS}
    keys = _sql_of_keys(tally, further, values, flag)
    tests = tally.selected.source.covariates.tests(dict(tally.query.where), values)
    is_selected = " AND ".join(tests) or "true"

    named_keys = ", ".join(f"{key} AS {alias}" for alias, key in keys.items())
    cells = store.frame("record_cells", keys=named_keys, selected=is_selected, **values).with_row_index("cell")
    links = _links(cells, tally, labels)
    wanted = cells.join(links, left_on="cell", right_on="__cell", how="semi")
    wanted = wanted.join(vital_status.ends.rename({"region": "__region"}), on="__region", how="left")
    causes = vital_status.causes_by_own_tumour
    with store.seeing(cells=wanted):
        rows = store.frame(
            "records",
            cases=vital_status.cases,
            matching=" AND ".join(f"{key} = cells.{alias}" for alias, key in keys.items()),
            selected=is_selected,
            record_files=record_files,
            is_own_cause=sql("is_own_cause") if causes else "false",
            own_causes=causes,
            **values,
        )
    return Cases(rows, _as_methods_see_them(cells, tally, covariates, further), links)


def _sql_of_keys(tally: Tally, further: dict[str, str], values: dict[str, object], flag: str) -> dict[str, str]:
    """For each column of the cells. What it binds is added to `values`."""
    covariates = tally.selected.source.covariates
    keys = {alias: f"cases.{name}" for name, alias in _ALIASES.items()}
    keys["member"] = site_sql(by_tumour=tally.selected.by_tumour)
    keys |= {column: covariates.sql(name, values) for name, column in tally.query.covariate_columns.items()}
    return keys | {column: covariates.sql(name, values, flag) for name, column in further.items()}


def _links(cells: pl.DataFrame, tally: Tally, labels: Sequence[str]) -> pl.DataFrame:
    """A cell reaches its strata through their units, as a count does."""
    columns = tally.query.covariate_columns
    units = tally.units.rows.select("main_stratum", "site", *_ALIASES).unique().rename(_ALIASES)
    links = cells.join(site_members(tally.selected.sites), on="member").join(units, on=["site", *_ALIASES.values()])
    stratum_keys = ["main_stratum", *columns.values()]
    links = links.select("cell", *stratum_keys).join(tally.strata, on=stratum_keys)
    return links.select(
        pl.col("cell").alias("__cell"), *(pl.col(columns.get(name, name)).alias(name) for name in labels)
    )


def _as_methods_see_them(
    cells: pl.DataFrame, tally: Tally, covariates: Sequence[str], further: dict[str, str]
) -> pl.DataFrame:
    # A stored site that several sites hold goes under the first of them.
    site_names = {member: site.name for site in reversed(tally.selected.catalogue.occurring) for member in site.members}
    levels = {name: pl.col(column) for name, column in (_ALIASES | further).items()}
    levels["site"] = pl.col("member").replace(site_names)
    return cells.select(
        *(pl.col(alias).alias(name) for name, alias in _ALIASES.items()),
        *(levels[name].cast(pl.String).alias(f"covariate:{name}") for name in covariates if name != "age"),
    )
