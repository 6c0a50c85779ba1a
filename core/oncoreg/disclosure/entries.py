"""The counts of a report, numbered, and placed among the counts that they are related to.

A column whose values are those that the registry gave its method counts cases or deaths, whatever it is called.
Any other counts something of the method's own, such as patients at risk.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from oncoreg.contract.result import Table
from oncoreg.disclosure.cells import EVERYTHING, RelatedCounts
from oncoreg.registry.arranging.counted_events import CountedEvents, Members

_VALUE, _KNOWN = pl.col("__value"), pl.col("__known")
_NESTED = ("region", "sex", "site")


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
    counted: CountedEvents
    rows: pl.DataFrame  # of the entries that agree with them
    shared: list[str]
    splits: list[str]  # the table's further strata, if it is their sums that agree
    fixed: tuple[str, str] | None = None  # a dimension and its one label, if all the entries are of that

    @cached_property
    def strength(self) -> int:
        """How many entries agree. Zeros would agree by chance."""
        return self.rows.filter(_VALUE > 0).height

    @property
    def dimensions_summed(self) -> int:
        """How many had to be summed over, on either side."""
        return len(self.counted.labelled) - len(self.shared) + len(self.splits)


def best_matches(entries: Entries, all_counted: Sequence[CountedEvents]) -> list[Match]:
    """Several, if the values cannot tell them apart."""
    matches = [max(_matches(entries, counted), key=lambda match: match.strength) for counted in all_counted]
    half = entries.rows.filter(_VALUE > 0).height / 2
    if half > 1 and all(match.strength < half for match in matches):
        matches = [match for counted in all_counted for match in _matches_at_one_label(entries, counted)]
    needed = max([half, *(match.strength for match in matches)])
    best = [match for match in matches if match.strength >= needed > 0]
    fewest = min((match.dimensions_summed for match in best), default=0)
    return [match for match in best if match.dimensions_summed == fewest]


def _matches_at_one_label(entries: Entries, counted: CountedEvents) -> Iterator[Match]:
    """As with a column for the cases of unknown age, or for the sex that the other is compared with."""
    for name in counted.labelled:
        shared = [other for other in counted.labelled if other != name]
        if set(shared) <= set(entries.table.strata):
            known = counted.rows.select(*shared, __label=name, __value=pl.col("count").round(6))
            rows = entries.rows.join(known, on=[*shared, "__value"], maintain_order="left")
            for label in rows.filter(_VALUE > 0)["__label"].mode().sort().head(1):
                yield Match(counted, rows.filter(__label=label), shared, [], (name, label))


def _matches(entries: Entries, counted: CountedEvents) -> Iterator[Match]:
    shared = [name for name in counted.labelled if name in entries.table.strata]
    key = pl.struct(pl.lit(0), *shared).alias("__key")
    known = _pooled(counted, shared).with_columns(key).select("__key", _KNOWN)
    rows = entries.rows.with_columns(key).join(known, on="__key", maintain_order="left")
    yield Match(counted, rows.filter(_KNOWN.round(6) == _VALUE), shared, [])
    if splits := [name for name in entries.table.strata if name not in shared]:
        yield Match(counted, rows.filter(_KNOWN.round(6) == _VALUE.sum().over("__key").round(6)), shared, splits)


def _pooled(counted: CountedEvents, by: Sequence[str]) -> pl.DataFrame:
    parts = [pl.col(name).is_in(counted.parts(name)) for name in counted.labelled if name not in by]
    return counted.rows.filter(True, *parts).group_by(pl.lit(0).alias("__all"), *by).agg(__known=pl.col("count").sum())


def coincidences(entries: Entries, by: Sequence[str], known: "PooledCounts") -> Iterator[Match]:
    """The entries that equal some other analysis's count of that stratum, as the patients at risk may at the start."""
    rows = entries.rows.filter("__is_printed", _VALUE > 0).join(
        known.by(by), on=[*by, "__value"], maintain_order="left"
    )
    for (place,), equal in rows.sort("__place", maintain_order=True).group_by("__place", maintain_order=True):
        yield Match(known.all_counted[place], equal, list(by), [])


class PooledCounts:
    """The registry's counts behind a report, pooled to any of their dimensions."""

    def __init__(self, all_counted: Sequence[CountedEvents]) -> None:
        self.all_counted = all_counted
        self._pooled: dict[tuple[str, ...], pl.DataFrame] = {}

    def by(self, names: Sequence[str]) -> pl.DataFrame:
        if (key := tuple(names)) not in self._pooled:
            schema = dict.fromkeys(names, pl.String) | {"__value": pl.Float64, "__place": pl.Int32}
            parts = [
                _pooled(counted, names).select(*names, __value=_KNOWN.round(6), __place=pl.lit(place, pl.Int32))
                for place, counted in enumerate(self.all_counted)
                if set(names) <= set(counted.labelled)
            ]
            self._pooled[key] = pl.concat([pl.DataFrame(schema=schema), *parts])
        return self._pooled[key]


def add_matched(related: RelatedCounts, entries: Entries, match: Match) -> None:
    counted, rows = match.counted, match.rows.filter("__is_printed")
    labelled = {name: counted.labelled[name] for name in match.shared}
    rest = {name: related.dimensions[name].bits(members) for name, members in counted.selected.items()}
    for name in (name for name in counted.labelled if name not in labelled):
        rest[name] = related.dimensions[name].union(counted.parts(name).values())
    if match.fixed:
        name, label = match.fixed
        rest[name] = related.dimensions[name].bits(counted.labelled[name][label])
    if match.splits:
        wholes = rows.unique("__key", keep="first", maintain_order=True)
        related.add(wholes.with_columns(__entry=pl.lit(None, pl.Int64), __value=_KNOWN), labelled, rest)
        name = f"split {entries.numbers[0]}"
        rows = rows.with_columns(pl.concat_str(match.splits, separator="\x1f").alias(name))
        labelled[name] = {label: frozenset([label]) for label in rows[name].unique().sort()}
    related.add(rows, labelled, rest)


def add_unmatched(related: RelatedCounts, entries: Entries, all_counted: Sequence[CountedEvents]) -> None:
    """Counts of a method's own making. Their regions, sexes and sites still hold each other as the registry's do."""
    rows, totals = entries.rows.filter("__is_printed"), entries.table.totals

    def members(name: str, label: str) -> Members:
        for counted in all_counted:
            if name in _NESTED and label in counted.labelled.get(name, ()):
                return counted.labelled[name][label]
        return None if label in totals.get(name, ()) else frozenset([label])

    strata = entries.table.strata
    labelled = {name: {label: members(name, label) for label in rows[name].unique().sort()} for name in strata}
    rest = {
        name: related.dimensions[name].bits(all_counted[0].selected[name]) if all_counted else EVERYTHING
        for name in _NESTED
    }
    related.add(rows, labelled, rest)
