"""Counts as cells: each takes in a set of regions, of sexes, of sites and so on. A set is an integer's bits."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from functools import reduce
from operator import or_

import polars as pl

from oncoreg.registry.arranging.counted_events import CountedEvents, Members
from oncoreg.registry.dimensions.tumour_sites import SEPARATOR

EVERYTHING = -1  # all bits, those of members that nobody has named too


class Dimension:
    """Numbers the sets that occur. Everything is the first."""

    def __init__(self, finer: Mapping[Hashable, set[Hashable]]) -> None:
        self._finer = finer
        self._places: dict[Hashable, int] = {}
        self._bits: dict[Members, int] = {None: EVERYTHING}
        self._numbers = {EVERYTHING: 0}

    @property
    def sets(self) -> list[int]:
        return list(self._numbers)

    @property
    def width(self) -> int:
        """One more than the members, for all the others."""
        return len(self._places) + 1

    def bits(self, members: Members) -> int:
        if members not in self._bits:
            singles = {single for member in members or () for single in self._finer.get(member, [member])}
            in_fixed_order = sorted(singles, key=lambda single: (not isinstance(single, str), str(single)))
            self._bits[members] = sum(
                1 << self._places.setdefault(single, len(self._places)) for single in in_fixed_order
            )
        return self._bits[members]

    def union(self, sets: Iterable[Members]) -> int:
        return reduce(or_, map(self.bits, sets), 0)

    def number(self, bits: int) -> int:
        return self._numbers.setdefault(bits, len(self._numbers))


class RelatedCounts:
    """Counts of one kind, such as cases, which may be sums of each other."""

    def __init__(self, all_counted: Iterable[CountedEvents] = ()) -> None:
        # Where some table goes by morphology, a code stands for its tumours.
        tumours: dict[Hashable, set[Hashable]] = defaultdict(set)
        for member in {member for counted in all_counted for member in counted.selected["site"] or ()}:
            if SEPARATOR in str(member):
                tumours[str(member).partition(SEPARATOR)[0]].add(member)
        self.dimensions = defaultdict(lambda: Dimension({}), site=Dimension(dict(tumours)))
        self._parts: list[pl.DataFrame] = []

    def add(self, rows: pl.DataFrame, labelled: Mapping[str, Mapping[str, Members]], rest: Mapping[str, int]) -> None:
        """`rows` has labels, a `__value` and its `__entry` in the report. `rest` are the other dimensions' sets."""
        numbers = {name: pl.lit(self.dimensions[name].number(bits), pl.Int32) for name, bits in rest.items()}
        for name, labels in labelled.items():
            dimension = self.dimensions[name]
            by_label = {label: dimension.number(dimension.bits(members)) for label, members in labels.items()}
            numbers[name] = pl.col(name).replace_strict(by_label, return_dtype=pl.Int32)
        self._parts.append(rows.with_columns(**numbers).select("__entry", "__value", *numbers))

    def add_absent(self, counted: CountedEvents) -> None:
        """A reader takes a row that is not there as zero."""
        selected = {name: self.dimensions[name].bits(members) for name, members in counted.selected.items()}
        for name in counted.labelled:
            dimension, parts = self.dimensions[name], counted.parts(name)
            is_listed = name in ("region", "site", "year")  # there may be more of these, which were not asked for
            whole = dimension.union(parts.values()) if is_listed else selected.get(name, EVERYTHING)
            others = {other: labels for other, labels in counted.labelled.items() if other != name}
            lines = counted.rows.filter(pl.col(name).is_in(parts)).sort(*others, name)
            lines = lines.group_by(list(others) or pl.lit(0), maintain_order=True).agg(name)
            for (labels,), rows in lines.group_by(name, maintain_order=True):
                if absent := whole & ~dimension.union(parts[label] for label in labels):
                    zeros = rows.with_columns(__entry=pl.lit(None, pl.Int64), __value=0.0)
                    self.add(zeros, others, selected | {name: absent})

    @property
    def entries(self) -> list[int]:
        return [entry for part in self._parts for entry in part["__entry"].drop_nulls()]

    @property
    def cells(self) -> pl.DataFrame:
        """`__value`, the `__entries` that give it, and its set's number in each dimension."""
        rows = pl.concat(self._parts, how="diagonal")
        names = [name for name in rows.columns if not name.startswith("__")]
        rows = rows.with_columns(pl.col(names).fill_null(0))
        return rows.group_by(*names, "__value").agg(__entries=pl.col("__entry").drop_nulls()).sort(*names, "__value")
