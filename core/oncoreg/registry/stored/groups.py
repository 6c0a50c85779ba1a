"""The groups by which populations and life tables are divided, such as ethnicity, and how cases are matched to them."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import polars as pl

from oncoreg.store import Store
from oncoreg.vocabulary.words import BLANK_WORDS, UNKNOWN_WORDS, folded, is_total, is_unknown

Group = Mapping[str, Sequence[str]]
"""For each covariate, the levels that belong to it."""


def level_key(level: str) -> str:
    """Minority and minority are one level, and so are 1 and 1.0."""
    return "unknown" if is_unknown(level) or folded(level) in BLANK_WORDS else folded(level).removesuffix(".0")


def chosen_levels(text: str, levels: Sequence[str]) -> list[str]:
    """Those that `--where` names. Commas part them, unless the text is a level itself."""
    return [text] if text in levels else [part.strip() for part in text.split(",")]


class Groups:
    def __init__(self, store: Store) -> None:
        self._store = store

    def of(self, table: str, name: str | None) -> dict[str, list[str]]:
        """The levels of each column that divides this population or life table."""
        own = self._levels.filter(table=table, name=name or "")
        levels = own.group_by("covariate", maintain_order=True).agg("level").rows()
        return {covariate: [level for level in own if not is_total(level)] for covariate, own in levels}

    def spellings(self, covariate: str) -> dict[str, str]:
        """By its key, each level that some population or life table has. A population's spelling comes first."""
        own = [(name, level) for name, level in self._levels.select("covariate", "level").rows()]
        return {level_key(level): level for name, level in own if folded(name) == folded(covariate)}

    def columns(self, names: Sequence[str], values: dict[str, object]) -> str:
        """SQL for further columns `group_0` and so on. What it binds is added to `values`."""
        values |= {f"group_{index}": name for index, name in enumerate(names)}
        return "".join(f", covariates[$group_{index}] AS group_{index}" for index in range(len(names)))

    @cached_property
    def _levels(self) -> pl.DataFrame:
        return self._store.frame("group_levels")


def matching(name: str, among: Sequence[str] | Group) -> str | None:
    """The one of these columns that is the covariate of this name."""
    return next((own for own in among if folded(own) == folded(name)), None)


def no_values(covariate: str) -> list[str]:
    """In lower case, the levels that say that a covariate is not known."""
    codes = {"stage": ["9", "99", "x", "unstaged"], "basis": ["9"]}.get(covariate, [])
    return [*sorted(UNKNOWN_WORDS), "not recorded", "nk", *codes]
