"""The levels of the covariates that strata go by, and what each level needs of the data."""

from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from oncoreg.registry.dimensions.groups import Group, chosen_levels, level_key, unknown_levels
from oncoreg.registry.query import Query
from oncoreg.registry.stored.population import Population


@dataclass(frozen=True)
class LevelSet:
    """Levels that have the same people, in the same regions and years."""

    levels: pl.DataFrame
    group: Group
    needed: list[str]  # the covariates that must be recorded, and `ICD9`


def combinations_of_levels(counts: pl.DataFrame, query: Query, population: Population) -> pl.DataFrame:
    """Each has a number, `level`. Beside the column of each covariate, `order_` and its name has its place."""
    combinations = pl.DataFrame({"level": [0]})
    if not query.covariate_columns:
        return combinations.cast(pl.UInt32)
    for covariate, column in query.covariate_columns.items():
        with_events = counts.filter(pl.col("count") > 0)[column].unique().to_list()
        levels = pl.DataFrame({column: _levels(covariate, with_events, query, population)})
        level = pl.col(column)
        # Numbers by size, then words, and unknown last.
        levels = levels.sort(level == "unknown", level.cast(pl.Float64, strict=False), level, nulls_last=True)
        combinations = combinations.join(levels.with_row_index(f"order_{column}"), how="cross")
    return combinations.drop("level").with_row_index("level")


def _levels(covariate: str, with_events: list[str], query: Query, population: Population) -> list[str]:
    """A group that has people and no events gets a row too."""
    with_people = population.levels_of(covariate)
    where = dict(query.where)
    if covariate in where:
        with_people = [level for level in with_people if level in chosen_levels(where[covariate], with_people)]
    taken = {*map(level_key, with_events), "unknown"}
    return [*with_events, *(level for level in with_people if level_key(level) not in taken)] or ["unknown"]


def level_sets(levels: pl.DataFrame, query: Query, population: Population, absent: Collection[str]) -> list[LevelSet]:
    """`absent` are the covariates that some places do not record."""
    columns = query.covariate_columns
    keys = [pl.col(column) for covariate, column in columns.items() if population.is_divided_by(covariate)]
    keys += [
        pl.col(columns[covariate])
        .str.to_lowercase()
        .is_in(unknown_levels(covariate))
        .alias(f"is_unknown_{columns[covariate]}")
        for covariate in absent
        if covariate in columns
    ]
    parts = (
        [part.select(levels.columns) for _, part in levels.group_by(keys, maintain_order=True)] if keys else [levels]
    )
    sets = []
    for part in parts:
        group = population.group_chosen_by(dict(query.where))
        group |= {covariate: [part[column][0]] for covariate, column in columns.items()}
        # Those without a value are there whether a place records it or not.
        needed = [covariate for covariate in absent if not _takes_unknown(group, covariate)]
        sets.append(LevelSet(part, group, needed))
    return sets


def _takes_unknown(group: Group, covariate: str) -> bool:
    return any(level.lower() in unknown_levels(covariate) for level in group.get(covariate, ()))
