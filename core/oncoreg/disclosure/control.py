"""Disclosure control of all that is published together."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import polars as pl

from oncoreg.contract.result import Table
from oncoreg.disclosure.alternatives import Alternatives, Flags
from oncoreg.disclosure.cells import Universe
from oncoreg.disclosure.entries import Entries, Lookalikes, add_matched, add_own, best_matches, coincidences
from oncoreg.disclosure.rules import ProtectedTable, Rules, Use, protected
from oncoreg.registry.arranging.counted_events import CountedEvents


@dataclass(frozen=True, eq=False)
class Publication:
    """What is shown of one analysis."""

    uses: Sequence[Use]
    extents: Sequence[CountedEvents]
    kind: Hashable  # alike for analyses whose own counts are parts of one whole
    are_people: bool  # the counts of an estimated source are not

    @property
    def tables(self) -> list[Table]:
        return list(dict.fromkeys(use.table for use in self.uses))


def protect(publications: Sequence[Publication], rules: Rules) -> Mapping[Table, ProtectedTable]:
    columns = _numbered(publications)
    values = np.concatenate([[], *(own.rows["__value"].to_numpy() for group in columns for own in group)])
    hidden = (values > 0) & (values < rules.hide_below)
    beside = np.zeros_like(hidden)
    if hidden.any():
        beside = _hide_more(publications, columns, hidden)
    by_table = {(own.table, own.name): own.numbers.to_numpy() for group in columns for own in group}

    def flags(table: Table, chosen: Flags) -> pl.DataFrame:
        none = np.zeros(table.rows.height, bool)
        return pl.DataFrame({n: chosen[by_table[table, n]] if (table, n) in by_table else none for n in table.counts})

    return {
        table: protected(table, flags(table, hidden & ~beside), flags(table, beside), rules, own.are_people)
        for own in publications
        for table in own.tables
    }


def _numbered(publications: Sequence[Publication]) -> list[list[Entries]]:
    columns: list[list[Entries]] = []
    first = 0
    for publication in publications:
        columns.append([])
        for table in publication.tables if publication.are_people else ():
            is_printed = dict.fromkeys(table.counts, pl.repeat(False, table.rows.height, eager=True))
            for use in (use for use in publication.uses if use.table is table):
                for name in {n for own in table.columns if own.name in use.columns for n in table.counts_behind(own)}:
                    is_printed[name] = is_printed[name] | use.rows
            for name in table.counts:
                columns[-1].append(Entries.of(table, name, first, is_printed[name]))
                first += table.rows.height
    return columns


def _hide_more(publications: Sequence[Publication], columns: list[list[Entries]], hidden: Flags) -> Flags:
    """Sets more of `hidden`. Returns those that are hidden only for standing beside a hidden count."""
    universes, own_columns = _placed(publications, columns)
    twins = np.concatenate([np.empty((0, 2), int), *(pair for group in columns for pair in _twins(group, own_columns))])
    neighbours = np.concatenate([np.empty((0, 2), int), *_neighbours(own_columns)])
    is_printed = np.concatenate([own.rows["__is_printed"].to_numpy() for group in columns for own in group])
    searches: dict[Universe, Alternatives] = {}
    before = -1
    while before < (before := hidden.sum()):
        for universe in universes:
            if universe not in searches and (hidden & is_printed)[universe.entries].any():
                searches[universe] = Alternatives(universe)
            if universe in searches:
                searches[universe].hide_more(hidden)
        hidden[twins[hidden[twins[:, 0]], 1]] = True
    beside = np.zeros_like(hidden)
    beside[neighbours[hidden[neighbours[:, 0]], 1]] = True
    return beside & ~hidden


def _placed(publications: Sequence[Publication], columns: list[list[Entries]]) -> tuple[list[Universe], list[Entries]]:
    """The universes, and the columns that are not just cases or deaths."""
    every = [extents for own in publications for extents in own.extents]
    universes: dict[Hashable, Universe] = {
        source: Universe(own for own in every if own.source == source) for source in ("cases", "deaths")
    }
    own_columns: dict[Entries, list[str]] = {}  # and the strata that they have from the registry
    matched: dict[int, CountedEvents] = {}
    for publication, group in zip(publications, columns, strict=True):
        extents = [own for own in publication.extents if own.source in ("cases", "deaths")]
        for entries in (own for own in group if own.rows["__is_printed"].any()):
            matches = best_matches(entries, extents)
            for match in matches:
                add_matched(universes[match.extents.source], entries, match)
                matched[id(match.extents)] = match.extents
            if not matches or matches[0].fixed or matches[0].strength < (entries.rows["__value"] > 0).sum():
                add_own(universes.setdefault((publication.kind, entries.name), Universe()), entries, extents)
                own_columns[entries] = [n for n in entries.table.strata if any(n in own.labelled for own in extents)]
    lookalikes = Lookalikes(list(matched.values()))
    for entries, by in own_columns.items():
        for match in coincidences(entries, by, lookalikes):
            add_matched(universes[match.extents.source], entries, match)
    for own in matched.values():
        universes[own.source].add_absent(own)
    return list(universes.values()), list(own_columns)


def _twins(group: Sequence[Entries], own_columns: Sequence[Entries]) -> Iterator[np.ndarray]:
    """Pairs of entries that may be one count under two names."""
    for one, other in permutations(group, 2):
        if other in own_columns:
            on = [*(name for name in one.table.strata if name in other.table.strata), "__value"]
            pairs = one.rows.filter("__is_printed", pl.col("__value") > 0).join(other.rows, on=on)
            yield pairs.select("__entry", "__entry_right").to_numpy()


def _neighbours(own_columns: Sequence[Entries]) -> Iterator[np.ndarray]:
    """Pairs of a method's own counts that are printed in one row, where they may add up."""
    shown = [own for own in own_columns if own.table.column(own.name).shown]
    for one, other in permutations(shown, 2):
        if one.table is other.table:
            pairs = np.column_stack([one.numbers, other.numbers])
            yield pairs[(other.rows["__value"] > 0).fill_null(False).to_numpy()]
