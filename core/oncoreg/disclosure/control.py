"""Disclosure control of all that is published together."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, permutations

import numpy as np
import polars as pl

from oncoreg.contract.result import Table
from oncoreg.disclosure.alternatives import Alternatives, Flags
from oncoreg.disclosure.cells import RelatedCounts
from oncoreg.disclosure.entries import (
    Entries,
    Match,
    PooledCounts,
    add_matched,
    add_unmatched,
    best_matches,
    coincidences,
)
from oncoreg.disclosure.rules import ProtectedTable, Rules, Use, protected
from oncoreg.registry.arranging.counted_events import CountedEvents

_EVENTS = ("cases", "deaths")


@dataclass(frozen=True, eq=False)
class Publication:
    """What is shown of one analysis."""

    uses: Sequence[Use]
    counted: Sequence[CountedEvents]  # what the registry gave its method
    kind: Hashable  # alike for analyses whose own counts are parts of one whole
    are_people: bool  # the counts of an estimated source are not

    @property
    def tables(self) -> list[Table]:
        return list(dict.fromkeys(use.table for use in self.uses))


def protect(publications: Sequence[Publication], rules: Rules) -> Mapping[Table, ProtectedTable]:
    columns_of = _numbered_columns(publications)
    columns = list(chain(*columns_of.values()))
    values = np.concatenate([[], *(column.rows["__value"].to_numpy() for column in columns)])
    hidden = (values > 0) & (values < rules.hide_below)
    beside = _hide_more(columns_of, hidden) if hidden.any() else np.zeros_like(hidden)
    numbers = {(column.table, column.name): column.numbers.to_numpy() for column in columns}

    def flags(table: Table, chosen: Flags) -> pl.DataFrame:
        none = np.zeros(table.rows.height, bool)
        return pl.DataFrame(
            {name: chosen[numbers[table, name]] if (table, name) in numbers else none for name in table.counts}
        )

    return {
        table: protected(table, flags(table, hidden & ~beside), flags(table, beside), rules, publication.are_people)
        for publication in publications
        for table in publication.tables
    }


def _numbered_columns(publications: Sequence[Publication]) -> dict[Publication, list[Entries]]:
    """Every count of people gets a number, which is its place in the arrays of flags."""
    columns_of: dict[Publication, list[Entries]] = {publication: [] for publication in publications}
    first = 0
    for publication in publications:
        for table in publication.tables if publication.are_people else ():
            for name, is_printed in _printed_rows(table, publication.uses).items():
                columns_of[publication].append(Entries.of(table, name, first, is_printed))
                first += table.rows.height
    return columns_of


def _printed_rows(table: Table, uses: Sequence[Use]) -> dict[str, pl.Series]:
    """For each count, the rows in which it is printed, or a value that gives it away."""
    is_printed = dict.fromkeys(table.counts, pl.repeat(False, table.rows.height, eager=True))
    for use in uses:
        if use.table is table:
            used = [column for column in table.columns if column.name in use.columns]
            for name in {name for column in used for name in table.counts_behind(column)}:
                is_printed[name] = is_printed[name] | use.rows
    return is_printed


def _hide_more(columns_of: Mapping[Publication, list[Entries]], hidden: Flags) -> Flags:
    """Sets more of `hidden`. Returns those that are hidden only for standing beside a hidden count."""
    all_related, unmatched = _related_counts(columns_of)
    equal = _as_pairs(pairs for columns in columns_of.values() for pairs in _equal_counts(columns, unmatched))
    is_printed = np.concatenate([column.rows["__is_printed"].to_numpy() for column in chain(*columns_of.values())])
    searches: dict[RelatedCounts, Alternatives] = {}
    hidden_before = -1
    while hidden.sum() > hidden_before:  # a count that one search hides may need protecting in another
        hidden_before = hidden.sum()
        for related in all_related:
            if related not in searches and (hidden & is_printed)[related.entries].any():
                searches[related] = Alternatives(related)
            if related in searches:
                searches[related].hide_more(hidden)
        hidden |= _partners_of(hidden, equal)
    return _partners_of(hidden, _as_pairs(_counts_in_one_row(unmatched))) & ~hidden


def _related_counts(columns_of: Mapping[Publication, list[Entries]]) -> tuple[list[RelatedCounts], list[Entries]]:
    """Each set of counts that may be sums of each other, and the columns that are not just cases or deaths."""
    all_counted = [counted for publication in columns_of for counted in publication.counted]
    by_kind: dict[Hashable, RelatedCounts] = {
        source: RelatedCounts(counted for counted in all_counted if counted.source == source) for source in _EVENTS
    }
    unmatched: dict[Entries, list[str]] = {}  # and the strata that they have from the registry
    matched: dict[int, CountedEvents] = {}
    for publication, columns in columns_of.items():
        given = [counted for counted in publication.counted if counted.source in _EVENTS]
        for column in columns:
            if not column.rows["__is_printed"].any():
                continue
            matches = best_matches(column, given)
            for match in matches:
                add_matched(by_kind[match.counted.source], column, match)
                matched[id(match.counted)] = match.counted
            if not _is_wholly_matched(column, matches):
                add_unmatched(by_kind.setdefault((publication.kind, column.name), RelatedCounts()), column, given)
                from_registry = {name for counted in given for name in counted.labelled}
                unmatched[column] = [name for name in column.table.strata if name in from_registry]
    pooled = PooledCounts(list(matched.values()))
    for column, by in unmatched.items():
        for match in coincidences(column, by, pooled):
            add_matched(by_kind[match.counted.source], column, match)
    for counted in matched.values():
        by_kind[counted.source].add_absent(counted)
    return list(by_kind.values()), list(unmatched)


def _is_wholly_matched(column: Entries, matches: Sequence[Match]) -> bool:
    return bool(matches) and not matches[0].fixed and matches[0].strength >= (column.rows["__value"] > 0).sum()


def _equal_counts(columns: Sequence[Entries], unmatched: Sequence[Entries]) -> Iterator[np.ndarray]:
    """Pairs of entries that may be one count under two names."""
    for one, other in permutations(columns, 2):
        if other in unmatched:
            on = [*(name for name in one.table.strata if name in other.table.strata), "__value"]
            pairs = one.rows.filter("__is_printed", pl.col("__value") > 0).join(other.rows, on=on)
            yield pairs.select("__entry", "__entry_right").to_numpy()


def _counts_in_one_row(unmatched: Sequence[Entries]) -> Iterator[np.ndarray]:
    """Pairs of a method's own counts that are printed side by side, where they may add up."""
    shown = [column for column in unmatched if column.table.column(column.name).shown]
    for one, other in permutations(shown, 2):
        if one.table is other.table:
            pairs = np.column_stack([one.numbers, other.numbers])
            yield pairs[(other.rows["__value"] > 0).fill_null(False).to_numpy()]


def _as_pairs(parts: Iterable[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.empty((0, 2), int), *parts])


def _partners_of(chosen: Flags, pairs: np.ndarray) -> Flags:
    """The second of each pair whose first is chosen."""
    partners = np.zeros_like(chosen)
    partners[pairs[chosen[pairs[:, 0]], 1]] = True
    return partners
