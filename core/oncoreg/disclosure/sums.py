"""Which cells are sums of others, and so how they can change together."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
import polars as pl
from scipy import sparse

from oncoreg.disclosure.cells import Dimension, RelatedCounts

_ROUNDING = 1e-6


def dimensions_of(cells: pl.DataFrame) -> list[str]:
    return [name for name in cells.columns if not name.startswith("__")]


def with_remainders(related: RelatedCounts) -> pl.DataFrame:
    """Its cells, and what each has beyond those inside it. Nobody prints that, but it cannot be negative."""
    cells = related.cells
    names, found = dimensions_of(cells), [cells]
    for name in names:
        others = [other for other in names if other != name]
        lines = cells.unique(names, keep="first", maintain_order=True)
        lines = lines.group_by(others or pl.lit(0).alias("__line"), maintain_order=True).agg(name, "__value")
        for (numbers,), alike in lines.filter(pl.col(name).list.len() > 1).group_by(name, maintain_order=True):
            values = np.array(alike["__value"].to_list())
            for rest, whole, parts in _remainders(related.dimensions[name], numbers):
                value = (values[:, whole] - values[:, parts].sum(axis=1)).round(6)
                rows = alike.with_columns(pl.lit(rest, pl.Int32).alias(name), __value=pl.Series(value))
                found.append(rows.select(*names, "__value").filter(value >= 0))
    cells = pl.concat(found, how="diagonal").unique([*names, "__value"], keep="first", maintain_order=True)
    return cells.with_columns(pl.col("__entries").fill_null([]))


def _remainders(dimension: Dimension, numbers: Sequence[int]) -> Iterator[tuple[int, int, list[int]]]:
    """For each set that holds others: the number of what is left of it, its place, and the places of those others."""
    every = dimension.sets
    sets = [every[number] for number in numbers]
    size = cache(lambda place: (sets[place] % (1 << dimension.width)).bit_count())
    largest_first = sorted(range(len(sets)), key=size, reverse=True)
    for rank, whole in enumerate(largest_first):
        rest, parts = sets[whole], []
        for part in largest_first[rank + 1 :] if size(whole) > 1 else ():
            if sets[part] & ~rest == 0:
                rest &= ~sets[part]
                parts.append(part)
        if parts and rest:
            yield dimension.number(rest), whole, parts


def changes(related: RelatedCounts, cells: pl.DataFrame) -> sparse.csr_array:
    """A row for each cell. Its columns span the ways in which the cells can change together.

    A column for each single combination of region, year, age and so on would do, but there are millions. So each
    dimension gets a basis from its commonest sets, and most cells are then one product of those.
    """
    names = dimensions_of(cells)
    terms = cells.select(names).with_columns(__cell=pl.int_range(pl.len()), __factor=1.0)
    for name in names:
        commonest_first = cells.group_by(name).len("__uses").sort("__uses", name, descending=[True, False])[name]
        coordinates = _coordinates(related.dimensions[name], commonest_first.to_list())
        terms = terms.join(coordinates, left_on=name, right_on="__set", maintain_order="left_right")
        terms = terms.with_columns(pl.col("__basis").alias(name), pl.col("__factor") * pl.col("__coordinate"))
        terms = terms.drop("__basis", "__coordinate")
    columns = terms.select(pl.struct(names).rank("dense") - 1).to_series()
    return sparse.csr_array((terms["__factor"].to_numpy(), (terms["__cell"].to_numpy(), columns.to_numpy())))


def _coordinates(dimension: Dimension, numbers: list[int]) -> pl.DataFrame:
    """Each set as a weighted sum of a basis. Gram-Schmidt picks that: the sets that no earlier ones add up to."""
    every, width = dimension.sets, dimension.width
    packed = b"".join((every[number] % (1 << width)).to_bytes(width // 8 + 1, "little") for number in numbers)
    members = np.unpackbits(np.frombuffer(packed, np.uint8).reshape(len(numbers), -1), axis=1)
    sets = np.unique(members, axis=1).astype(float)
    basis: list[int] = []
    orthonormal = np.zeros((min(sets.shape), sets.shape[1]))
    for place in range(len(sets)):
        rest = sets[place] - orthonormal[: len(basis)] @ sets[place] @ orthonormal[: len(basis)]
        if (length := np.linalg.norm(rest)) > _ROUNDING:
            orthonormal[len(basis)] = rest / length
            basis.append(place)
    factors = np.linalg.lstsq(sets[basis].T, sets.T)[0].T.round(9)
    rows, columns = np.nonzero(abs(factors) > _ROUNDING)
    return pl.DataFrame(
        {"__set": np.array(numbers, np.int32)[rows], "__basis": columns, "__coordinate": factors[rows, columns]}
    )
