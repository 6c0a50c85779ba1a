"""The life table of each region, and of each group of its people."""

from collections.abc import Sequence

import polars as pl

from oncoreg.errors import OncoregError, mistake, suggestion
from oncoreg.registry.dimensions.groups import level_key, matching
from oncoreg.registry.dimensions.regions import Regions, unknown_among
from oncoreg.registry.stored.groups import Groups, group_columns, read_with_groups
from oncoreg.store import Store
from oncoreg.vocabulary.words import is_total

_CELL = ["region", "sex", "year", "year_to", "age_from", "age_to"]
_GENERAL = ""  # the region of a table that names none


def life_table(
    store: Store, groups: Groups, parents: dict[str, str], name: str | None, regions: Sequence[str], by: Sequence[str]
) -> pl.DataFrame:
    """See `Registry.life_table`."""
    covariates = list(groups.of("lifetable", name))
    rows = read_with_groups(store, "life_table", covariates, name=name or "")
    if rows.is_empty():
        raise _no_life_table(store, name)
    if covariates:
        rows = _spelt_as_cases(rows, covariates, groups)
        rows = _by_group(rows, _weights(rows, covariates, store, groups), covariates, by)
    return _by_region(rows, regions, parents)


def _no_life_table(store: Store, name: str | None) -> OncoregError:
    loaded = list(filter(None, store.column("names_in", table="lifetable")))
    if name or loaded:
        nearest = suggestion(name or "", loaded)
        return mistake("no-such-life-table", "name one that is loaded. {suggestion}", suggestion=nearest).in_option(
            "life_table"
        )
    return mistake(
        "no-life-table",
        "{store} holds no life table. Load one with 'oncoreg load lifetable FILE'.",
        store=store.path.name,
    )


def _by_region(rows: pl.DataFrame, regions: Sequence[str], parents: dict[str, str]) -> pl.DataFrame:
    stored = set(rows["region"])
    hierarchy = Regions([*regions, *stored], parents)
    fallbacks = [_GENERAL]
    if len(stored) == 1 and set(regions) == {""}:  # cases without a region are of the only one that there is
        fallbacks += stored

    def nearest(region: str) -> str | None:
        return next((name for name in [*hierarchy.outwards(region), *fallbacks] if name in stored), None)

    links = pl.DataFrame(
        {"region": regions, "nearest": [nearest(region) for region in regions]},
        schema={"region": pl.String, "nearest": pl.String},
    )
    tables = links.join(rows.rename({"region": "nearest"}), on="nearest", maintain_order="left_right").drop("nearest")
    # Patients of unknown region come from the others, and so get their mean.
    keys = [name for name in rows.columns if name not in ("region", "hazard")]
    others = tables if tables.height else rows
    of_unknown = [
        others.group_by(keys, maintain_order=True)
        .agg(pl.col("hazard").mean(), region=pl.lit(name))
        .select(tables.columns)
        for name in unknown_among(links.filter(pl.col("nearest").is_null())["region"])
    ]
    return pl.concat([tables, *of_unknown])


def _by_group(rows: pl.DataFrame, weights: pl.DataFrame, covariates: list[str], by: Sequence[str]) -> pl.DataFrame:
    """Under empty labels the table of all together: the file's own, or else the groups' mean. Then those of `by`."""
    columns = list(group_columns(covariates).values())
    of_groups = rows.drop_nulls(columns).join(weights, on=columns, maintain_order="left")
    mean = ((pl.col("hazard") * pl.col("weight")).sum() / pl.col("weight").sum()).alias("hazard")
    given = rows.filter(pl.all_horizontal(pl.col(columns).is_null())).select(*_CELL, "hazard")
    pooled = of_groups.group_by(_CELL, maintain_order=True).agg(mean)
    tables = [given, pooled.join(given, on=["region", "sex", "year"], how="anti")]
    kept = {}
    for covariate, column in group_columns(covariates).items():
        if name := matching(covariate, by):
            kept[column] = f"covariate:{name}"
    if kept:
        tables.append(of_groups.group_by(*_CELL, *kept, maintain_order=True).agg(mean).rename(kept))
    return pl.concat(tables, how="diagonal")


def _spelt_as_cases(rows: pl.DataFrame, covariates: list[str], groups: Groups) -> pl.DataFrame:
    """A total of the groups has no level."""
    for covariate, column in group_columns(covariates).items():
        spellings = groups.spellings(covariate)
        spelt = {
            level: spellings[level_key(level)] for level in rows[column].drop_nulls().unique() if not is_total(level)
        }
        rows = rows.with_columns(rows[column].replace_strict(spelt, default=None, return_dtype=pl.String))
    return rows


def _weights(rows: pl.DataFrame, covariates: list[str], store: Store, groups: Groups) -> pl.DataFrame:
    """Each group's people, if the population has them all. Otherwise the groups weigh the same."""
    columns = list(group_columns(covariates).values())
    levels = rows.select(columns).drop_nulls().unique()
    in_population = [matching(covariate, groups.of("population", None)) for covariate in covariates]
    if all(in_population):
        people = read_with_groups(store, "people_by_group", list(filter(None, in_population)))
        people = _spelt_as_cases(people, covariates, groups)
        weights = levels.join(people.group_by(columns).agg(weight=pl.col("people").sum()), on=columns)
        if weights.height == levels.height:
            return weights
    return levels.with_columns(weight=1.0)
