"""The counts of a report, numbered, and placed in their universes.

A column whose values are those that the registry gave its method counts cases or deaths, whatever it is called.
Any other counts something of the method's own, such as patients at risk.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from oncoreg.contract.result import Table
from oncoreg.disclosure.cells import EVERYTHING, Universe
from oncoreg.registry.arranging.counted_events import CountedEvents, Members

_VALUE, _KNOWN = pl.col("__value"), pl.col("__known")
_PLACES = ("region", "sex", "site")


@dataclass(frozen=True, eq=False)
class Entries:
    """One column of counts. `rows` has the strata as text, `__value`, `__entry` and `__is_printed`."""

    table: Table
    name: str
    rows: pl.DataFrame

    @classmethod
    def of(cls, table: Table, name: str, first: int, is_printed: pl.Series) -> "Entries":
        rows = table.rows.select(
            pl.col(table.strata).cast(pl.String).fill_null(""),
            __value=pl.col(name).cast(pl.Float64).round(6),
            __entry=pl.int_range(first, first + pl.len()),
            __is_printed=is_printed & pl.col(name).is_not_null(),
        )
        return cls(table, name, rows)

    @property
    def numbers(self) -> pl.Series:
        return self.rows["__entry"]


@dataclass(frozen=True, eq=False)
class Match:
    extents: CountedEvents
    rows: pl.DataFrame  # of the entries that agree with them
    shared: list[str]
    splits: list[str]  # the table's further strata, if it is their sums that agree
    fixed: tuple[str, str] | None = None  # a dimension and its one label, if all the entries are of that

    @cached_property
    def strength(self) -> int:
        return self.rows.filter(_VALUE > 0).height

    @property
    def detours(self) -> int:
        """How many dimensions had to be summed over, on either side."""
        return len(self.extents.labelled) - len(self.shared) + len(self.splits)


def best_matches(entries: Entries, extents: Sequence[CountedEvents]) -> list[Match]:
    """Several, if the values cannot tell them apart."""
    matches = [max(_matches(entries, own), key=lambda match: match.strength) for own in extents]
    half = entries.rows.filter(_VALUE > 0).height / 2
    if half > 1 and all(match.strength < half for match in matches):
        matches = [match for own in extents for match in _matches_at_one_label(entries, own)]
    needed = max([half, *(match.strength for match in matches)])
    best = [match for match in matches if match.strength >= needed > 0]
    return [match for match in best if match.detours == min(own.detours for own in best)]


def _matches_at_one_label(entries: Entries, extents: CountedEvents) -> Iterator[Match]:
    """As with a column for the cases of unknown age, or for the sex that the other is compared with."""
    for name in extents.labelled:
        shared = [other for other in extents.labelled if other != name]
        if set(shared) <= set(entries.table.strata):
            known = extents.rows.select(*shared, __label=name, __value=pl.col("count").round(6))
            rows = entries.rows.join(known, on=[*shared, "__value"], maintain_order="left")
            for label in rows.filter(_VALUE > 0)["__label"].mode().sort().head(1):
                yield Match(extents, rows.filter(__label=label), shared, [], (name, label))


def _matches(entries: Entries, extents: CountedEvents) -> Iterator[Match]:
    shared = [name for name in extents.labelled if name in entries.table.strata]
    key = pl.struct(pl.lit(0), *shared).alias("__key")
    known = _pooled(extents, shared).with_columns(key).select("__key", _KNOWN)
    rows = entries.rows.with_columns(key).join(known, on="__key", maintain_order="left")
    yield Match(extents, rows.filter(_KNOWN.round(6) == _VALUE), shared, [])
    if splits := [name for name in entries.table.strata if name not in shared]:
        yield Match(extents, rows.filter(_KNOWN.round(6) == _VALUE.sum().over("__key").round(6)), shared, splits)


def _pooled(extents: CountedEvents, by: Sequence[str]) -> pl.DataFrame:
    parts = [pl.col(name).is_in(extents.parts(name)) for name in extents.labelled if name not in by]
    return extents.rows.filter(True, *parts).group_by(pl.lit(0).alias("__all"), *by).agg(__known=pl.col("count").sum())


def coincidences(entries: Entries, by: Sequence[str], known: "Lookalikes") -> Iterator[Match]:
    """The entries that equal some other analysis's count of that stratum, as the patients at risk may at the start."""
    rows = entries.rows.filter("__is_printed", _VALUE > 0).join(
        known.by(by), on=[*by, "__value"], maintain_order="left"
    )
    for (place,), own in rows.sort("__place", maintain_order=True).group_by("__place", maintain_order=True):
        yield Match(known.extents[place], own, list(by), [])


class Lookalikes:
    """The registry's counts behind a report, pooled to any of their dimensions."""

    def __init__(self, extents: Sequence[CountedEvents]) -> None:
        self.extents = extents
        self._pooled: dict[tuple[str, ...], pl.DataFrame] = {}

    def by(self, names: Sequence[str]) -> pl.DataFrame:
        if (key := tuple(names)) not in self._pooled:
            schema = dict.fromkeys(names, pl.String) | {"__value": pl.Float64, "__place": pl.Int32}
            parts = [
                _pooled(own, names).select(*names, __value=_KNOWN.round(6), __place=pl.lit(place, pl.Int32))
                for place, own in enumerate(self.extents)
                if set(names) <= set(own.labelled)
            ]
            self._pooled[key] = pl.concat([pl.DataFrame(schema=schema), *parts])
        return self._pooled[key]


def add_matched(universe: Universe, entries: Entries, match: Match) -> None:
    extents, rows = match.extents, match.rows.filter("__is_printed")
    labelled = {name: extents.labelled[name] for name in match.shared}
    rest = {name: universe.dimensions[name].bits(members) for name, members in extents.selected.items()}
    for name in (name for name in extents.labelled if name not in labelled):
        rest[name] = universe.dimensions[name].union(extents.parts(name).values())
    if match.fixed:
        name, label = match.fixed
        rest[name] = universe.dimensions[name].bits(extents.labelled[name][label])
    if match.splits:
        wholes = rows.unique("__key", keep="first", maintain_order=True)
        universe.add(wholes.with_columns(__entry=pl.lit(None, pl.Int64), __value=_KNOWN), labelled, rest)
        name = f"split {entries.numbers[0]}"
        rows = rows.with_columns(pl.concat_str(match.splits, separator="\x1f").alias(name))
        labelled[name] = {label: frozenset([label]) for label in rows[name].unique().sort()}
    universe.add(rows, labelled, rest)


def add_own(universe: Universe, entries: Entries, extents: Sequence[CountedEvents]) -> None:
    rows, totals = entries.rows.filter("__is_printed"), entries.table.totals

    def members(name: str, label: str) -> Members:
        for own in extents if name in _PLACES else ():
            if label in own.labelled.get(name, ()):
                return own.labelled[name][label]
        return None if label in totals.get(name, ()) else frozenset([label])

    strata = entries.table.strata
    labelled = {name: {label: members(name, label) for label in rows[name].unique().sort()} for name in strata}
    rest = {
        name: universe.dimensions[name].bits(extents[0].selected[name]) if extents else EVERYTHING for name in _PLACES
    }
    universe.add(rows, labelled, rest)
