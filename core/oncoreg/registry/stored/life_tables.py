"""The life table of each region, and of each group of its people."""

from collections.abc import Sequence

import polars as pl

from oncoreg.errors import OncoregError, suggestion
from oncoreg.registry.dimensions.regions import Regions, unknown_among
from oncoreg.registry.stored.groups import Groups, level_key, matching
from oncoreg.store import Store
from oncoreg.vocabulary.words import is_total

_CELL = ["sex", "year", "year_to", "age_from", "age_to"]


def life_table(
    store: Store, groups: Groups, parents: dict[str, str], name: str | None, regions: Sequence[str], by: Sequence[str]
) -> pl.DataFrame:
    """See `Registry.life_table`."""
    names, values = list(groups.of("lifetable", name)), dict[str, object](name=name or "")
    rows = store.frame("life_table", groups=groups.columns(names, values), **values)
    if rows.is_empty():
        loaded = list(filter(None, store.column("names_in", table="lifetable")))
        if name or loaded:
            raise OncoregError(f"--life-table: name one that is loaded. {suggestion(name or '', loaded)}")
        raise OncoregError(f"{store.path.name} holds no life table. Load one with 'oncoreg load lifetable FILE'.")
    if names:
        rows = _by_group(rows, names, by, store, groups)
    return _by_region(rows, regions, parents)


def _by_region(rows: pl.DataFrame, regions: Sequence[str], parents: dict[str, str]) -> pl.DataFrame:
    stored = set(rows["region"])
    known = Regions([*regions, *stored], parents)
    only = [*stored] if len(stored) == 1 and set(regions) == {""} else []
    sources = [next((own for own in [*known.outwards(name), "", *only] if own in stored), None) for name in regions]
    links = pl.DataFrame({"region": regions, "source": sources}, dict.fromkeys(("region", "source"), pl.String))
    own = links.join(rows.rename({"region": "source"}), on="source", maintain_order="left_right").drop("source")
    # Patients of unknown region come from the others.
    others = [name for name in rows.columns if name not in ("region", "hazard")]
    unplaced = [
        (own if own.height else rows)
        .group_by(others, maintain_order=True)
        .agg(pl.col("hazard").mean(), region=pl.lit(name))
        for name in unknown_among(links.filter(pl.col("source").is_null())["region"])
    ]
    return pl.concat([own, *(part.select(own.columns) for part in unplaced)])


def _by_group(rows: pl.DataFrame, names: list[str], by: Sequence[str], store: Store, groups: Groups) -> pl.DataFrame:
    """Each group's table, and under empty labels that of all together: the file's own, or else the groups' mean."""
    columns = [f"group_{index}" for index in range(len(names))]
    rows = rows.with_columns(
        _respelt(rows[column], groups.spellings(name)) for column, name in zip(columns, names, strict=True)
    )
    parts = rows.drop_nulls(columns)
    parts = parts.join(_weights(parts, names, store, groups), on=columns, maintain_order="left")
    mean = ((pl.col("hazard") * pl.col("weight")).sum() / pl.col("weight").sum()).alias("hazard")
    given = rows.filter(pl.all_horizontal(pl.col(columns).is_null())).select("region", *_CELL, "hazard")
    pooled = parts.group_by("region", *_CELL, maintain_order=True).agg(mean)
    tables = [given, pooled.join(given, on=["region", "sex", "year"], how="anti")]
    if kept := {
        column: f"covariate:{own}" for column, name in zip(columns, names, strict=True) if (own := matching(name, by))
    }:
        tables.append(parts.group_by("region", *_CELL, *kept, maintain_order=True).agg(mean).rename(kept))
    return pl.concat(tables, how="diagonal")


def _respelt(levels: pl.Series, spellings: dict[str, str]) -> pl.Series:
    """As the cases are. A total has no level."""

    spelt = {own: spellings[level_key(own)] for own in levels.drop_nulls().unique() if not is_total(own)}
    return levels.replace_strict(spelt, default=None, return_dtype=pl.String)


def _weights(parts: pl.DataFrame, names: list[str], store: Store, groups: Groups) -> pl.DataFrame:
    """Each group's people, if the population has them all. Otherwise the groups weigh the same."""
    columns = [f"group_{index}" for index in range(len(names))]
    levels = parts.select(columns).unique()
    peopled = [matching(name, groups.of("population", None)) for name in names]
    if all(peopled):
        values: dict[str, object] = {}
        people = store.frame("people_by_group", groups=groups.columns(list(filter(None, peopled)), values), **values)
        people = people.with_columns(
            _respelt(people[column], groups.spellings(name)) for column, name in zip(columns, names, strict=True)
        )
        weights = levels.join(people.group_by(columns).agg(weight=pl.col("people").sum()), on=columns)
        if weights.height == levels.height:
            return weights
    return levels.with_columns(weight=1.0)
