"""The number of survivors, from the cases of each cell and their chances: its closed form, and random draws of it.

Cases are independent, so a cell's survivors in each category are multinomial. No single case is drawn, and a large
target takes no longer than a small one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.prevalence.numerics.categories import Categories
from oncoreg_methods.prevalence.numerics.incidence import Incidence

PoissonCells = Literal["all", "estimated", "none"]  # those whose number of cases is drawn anew in each replicate

_MARGIN = 1 + 1e-12  # NumPy refuses chances whose sum is above 1 by a rounding error


@dataclass(frozen=True)
class CellChances:
    """The chances that a case of one cell is alive on the index date, and in each of the categories `reached`."""

    cell: Incidence
    reached: Integers
    fixed: Floats
    drawn: Floats | None = None  # a row for each replicate, where survival varies


def closed_form(chances_by_cell: Sequence[CellChances], categories: Categories) -> tuple[Floats, Floats]:
    """The mean and standard deviation of each row, with incidence and survival fixed: a sum of binomials."""
    mean, variance = np.zeros((2, categories.rows.height))
    for chances in chances_by_cell:
        in_row = (chances.fixed @ categories.to_rows[chances.reached]).clip(0, 1)
        mean += chances.cell.count * in_row
        variance += chances.cell.count * in_row * (1 - in_row)
    return mean, np.sqrt(variance)


def draw_survivors(
    chances_by_cell: Sequence[CellChances],
    categories: Categories,
    replicates: int,
    poisson_cells: PoissonCells,
    random: np.random.Generator,
) -> Floats:
    """A matrix of rows by replicates."""
    survivors = np.zeros((categories.count, replicates))
    for chances in chances_by_cell:
        cases = _draw_cases(chances.cell, replicates, poisson_cells, random)
        alive = (chances.fixed if chances.drawn is None else chances.drawn).clip(0, 1)
        alive = alive / np.maximum(alive.sum(axis=-1, keepdims=True) * _MARGIN, 1)
        # NumPy gives the last outcome whatever chance is left. Here that is to be dead, or in no category.
        outcomes = np.concatenate([alive, np.zeros((*alive.shape[:-1], 1))], axis=-1)
        survivors[chances.reached] += random.multinomial(cases, outcomes)[:, :-1].T
    return categories.to_rows.T @ survivors


def _draw_cases(cell: Incidence, replicates: int, poisson_cells: PoissonCells, random: np.random.Generator) -> Integers:
    if cell.draws is not None:
        return _rounded_at_random(np.resize(cell.draws, replicates), random)
    if poisson_cells == "all" or (poisson_cells == "estimated" and cell.is_estimated):
        return random.poisson(cell.count, replicates)
    return _rounded_at_random(np.full(replicates, cell.count), random)


def _rounded_at_random(counts: Floats, random: np.random.Generator) -> Integers:
    """A fraction of a case is a chance of one more, so that the mean stays as it is."""
    return np.floor(counts + random.random(counts.size)).astype(int)
