"""The groups by which the store's populations and life tables are divided, such as ethnicity."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import polars as pl

from oncoreg.registry.dimensions.groups import level_key
from oncoreg.store import Store
from oncoreg.vocabulary.words import folded, is_total


class Groups:
    def __init__(self, store: Store) -> None:
        self._store = store

    def of(self, table: str, name: str | None) -> dict[str, list[str]]:
        """The levels of each column that divides this population or life table."""
        rows = self._levels.filter(table=table, name=name or "")
        by_covariate = rows.group_by("covariate", maintain_order=True).agg("level").rows()
        return {covariate: [level for level in levels if not is_total(level)] for covariate, levels in by_covariate}

    def spellings(self, covariate: str) -> dict[str, str]:
        """By its key, each level that some population or life table has. A population's spelling comes first."""
        pairs = self._levels.select("covariate", "level").rows()
        return {level_key(level): level for name, level in pairs if folded(name) == folded(covariate)}

    @cached_property
    def _levels(self) -> pl.DataFrame:
        return self._store.frame("group_levels")


def group_columns(covariates: Iterable[str]) -> dict[str, str]:
    """For each covariate, its column in what `read_with_groups` returns."""
    return {covariate: f"group_{index}" for index, covariate in enumerate(covariates)}


def read_with_groups(store: Store, query: str, covariates: Sequence[str], **values: object) -> pl.DataFrame:
    """A query's rows, with a further column for the level of each covariate."""
    columns = {column: covariate for covariate, column in group_columns(covariates).items()}
    further = "".join(f", covariates[${column}] AS {column}" for column in columns)
    return store.frame(query, groups=further, **columns, **values)
