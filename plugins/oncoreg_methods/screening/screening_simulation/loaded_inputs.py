"""The simulator's inputs from the loaded tables that `--rates` and `--hazards` name."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from oncoreg import PER, Registry, joined, mistake
from oncoreg_methods.screening.numerics.cohort_rates import AGE_GROUPS, AGES, AgeRates, CancerHazards, at_each_age

_AGE_HEADINGS = ("age", "age_group", "age_from")
_LEAST_PEAK_MORTALITY = 2  # a table that never reaches it has rates per person, not per 100,000


def loaded_rates(registry: Registry, name: str) -> AgeRates:
    table = _read_by_age(registry, name, ["incidence", "mortality"])
    if not _is_complete(table, keys=["age"]):
        raise mistake(
            "faulty-input-table",
            "The table '{name}' needs one row for each age, with no value empty or negative. Mend it.",
            name=name,
        )
    incidence, mortality, ages = table.to_numpy().T
    if mortality.max() < _LEAST_PEAK_MORTALITY:
        raise mistake(
            "rates-not-per-100000",
            "The table '{name}' has a mortality of {highest:g} at most. Give its rates per 100,000.",
            name=name,
            highest=mortality.max(),
        )
    # Before the table's first age there is no cancer, but people do die.
    return AgeRates(
        incidence=np.where(ages.min() <= AGES, at_each_age(ages, incidence), 0) / PER,
        mortality=at_each_age(ages, mortality) / PER,
    )


def loaded_hazards(registry: Registry, name: str) -> CancerHazards:
    table = _read_by_age(registry, name, ["years_from", "hazard"]).sort("age", "years_from")
    if not _is_complete(table, keys=["age", "years_from"]):
        raise mistake(
            "faulty-input-table",
            "The table '{name}' needs one row for each age and years_from, with no value empty or negative. Mend it.",
            name=name,
        )
    starts, ages = np.unique(table["years_from"]), np.unique(table["age"])
    has_every_interval = table.height == starts.size * ages.size
    if starts[0] != 0 or not has_every_interval or not set(ages[1:]) <= set(AGE_GROUPS):
        raise mistake(
            "faulty-input-table",
            "The table '{name}' needs the same years_from, starting at 0, for every age. Ages may start at {ages}. "
            "Mend it.",
            name=name,
            ages=joined(AGE_GROUPS, ", "),
        )
    by_first_age = table["hazard"].to_numpy().reshape(ages.size, starts.size)
    hazards = at_each_age(ages, by_first_age)[list(AGE_GROUPS)]

    end = _end_of_last_interval(registry, name)
    if starts[-1] < end < AGES.size:  # after it there is no hazard
        return CancerHazards(np.append(starts, end), np.column_stack([hazards, np.zeros(len(AGE_GROUPS))]))
    return CancerHazards(starts, hazards)


def _end_of_last_interval(registry: Registry, name: str) -> float:
    """It is infinite unless a column `years_to` closes every interval."""
    if "years_to" not in registry.table(name).columns:
        return np.inf
    ends = registry.table(name, ["years_to"])["years_to"]
    return float(ends.fill_null(np.inf).to_numpy().max())


def _read_by_age(registry: Registry, name: str, words: Sequence[str]) -> pl.DataFrame:
    """A column of numbers for each of the words, and the first `age` of each row."""
    headings = registry.table(name).columns
    heading_by_word = {word: _heading_with(word, headings, name) for word in words}
    table = registry.table(name, list(heading_by_word.values()))
    return table.select(**heading_by_word, age=_first_age(headings))


def _heading_with(word: str, headings: Sequence[str], table_name: str) -> str:
    """Such as incidence_per_100000. Where none has the word it is the word, which the registry then says is lacking."""
    exact = [heading for heading in headings if heading.lower() == word]
    candidates = exact or [heading for heading in headings if word in heading.lower()]
    if len(candidates) > 1:
        raise mistake(
            "ambiguous-input-column",
            "The table '{name}' has both '{first}' and '{second}'. Name the one to use '{word}'.",
            name=table_name,
            first=candidates[0],
            second=candidates[1],
            word=word,
        )
    return candidates[0] if candidates else word


def _first_age(headings: Sequence[str]) -> pl.Expr:
    """Of labels such as 40, 40-44, 85+ or <5. A table without ages holds from birth."""
    age_columns = [heading for heading in headings if heading.lower().replace(" ", "_") in _AGE_HEADINGS]
    if not age_columns:
        return pl.lit(0.0)
    labels = pl.col(age_columns[0]).str.replace(r"^\s*<.*", "0")
    return labels.str.extract(r"(\d+)").cast(pl.Float64)


def _is_complete(table: pl.DataFrame, keys: Sequence[str]) -> bool:
    """Whether it has one row for each key, and no value that is empty or negative."""
    are_valid = table.select((pl.all() >= 0).fill_null(False).all()).row(0)
    return all(are_valid) and table.n_unique(keys) == table.height
