"""Chooses the further cells to hide.

A hidden count is safe if other data would print the same report, and have that count different by one or more.
Linear programming finds such an alternative, changing as little as it can. Every cell that it changes is hidden too.
Zeros are printed, so in an alternative they stay zero, and hidden counts stay above it.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from oncoreg.disclosure.cells import RelatedCounts
from oncoreg.disclosure.sums import changes, dimensions_of, with_remainders

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
_ROUNDING = 1e-6
_WORTH_ANOTHER_TRY = 0.03  # of the doubtful cells, found safe by the last one
_NEARLY_FREE = 1e-3  # keeps an alternative from changing more hidden cells than it must


class Alternatives:
    def __init__(self, related: RelatedCounts) -> None:
        cells = with_remainders(related)
        links = (
            cells.select("__entries")
            .with_row_index("cell")
            .explode("__entries")
            .drop_nulls()
            .unique(maintain_order=True)
        )
        self._cells, self._entries = links["cell"].to_numpy(), links["__entries"].to_numpy()
        values = cells["__value"].to_numpy()
        self._is_printed = cells["__entries"].list.len().to_numpy() > 0
        # To hide a count costs its value. One that stands for several cells costs no more for that.
        self._worth = np.zeros_like(values)
        np.maximum.at(self._worth, self._cells, values[self._cells] / np.bincount(self._entries)[self._entries])
        self._most_up = np.where(values > 0, np.inf, 0)
        self._most_down = (values - self._is_printed).clip(0)
        self._is_safe = ~self._is_printed | (values == 0)
        names = dimensions_of(cells)
        # Along each dimension, the cells that are alike in all the others make one line of a table.
        lines = [
            pl.struct(pl.lit(0), *(other for other in names if other != name)).rank("dense").alias(name)
            for name in names
        ]
        self._lines = cells.with_columns(lines).select(names).to_numpy()
        self._ways = changes(related, cells)
        self._random = np.random.default_rng(0)

    def hide_more(self, hidden: Flags) -> None:
        """`hidden` has a flag for each entry of the report, and more are set."""
        is_hidden = np.zeros_like(self._is_safe)
        is_hidden[self._cells[hidden[self._entries]]] = True
        while (is_hidden & ~self._is_safe).any():
            while self._find_safe(is_hidden):
                pass
            if (chosen := self._apart(is_hidden & ~self._is_safe)).any():
                is_hidden |= self._is_printed & (abs(self._raise(chosen, is_hidden)) > _ROUNDING)
                self._is_safe |= chosen
        hidden[self._entries[is_hidden[self._cells]]] = True

    def _find_safe(self, is_hidden: Flags) -> bool:
        """Pushes the doubtful cells up or down at random, with all printed ones fixed. Says if more is worth a try."""
        doubtful = is_hidden & ~self._is_safe
        if not doubtful.any():
            return False
        push = self._random.uniform(1, 2, doubtful.size) * doubtful
        push *= np.where(self._most_down < 1, 1, self._random.choice([-1, 1], doubtful.size))
        most = np.where(doubtful, 1, np.where(is_hidden | ~self._is_printed, np.inf, 0))
        self._solve(-push, push, np.minimum(self._most_up, most), np.minimum(self._most_down, most))
        return bool(self._is_safe[doubtful].mean() > _WORTH_ANOTHER_TRY)

    def _raise(self, chosen: Flags, is_hidden: Flags) -> Floats:
        """The cheapest alternative in which these cells have one more."""
        cost = np.where(is_hidden, _NEARLY_FREE, self._worth)
        reward = 100 * cost.max() + 1
        most_up, most_down = np.where(chosen, 1, self._most_up), np.where(chosen, 0, self._most_down)
        return self._solve(np.where(chosen, -reward, cost), cost, most_up, most_down)

    def _apart(self, doubtful: Flags) -> Flags:
        """No two in one row or column, where one of them may well make room for the other."""
        chosen, taken = np.zeros_like(doubtful), set[tuple[int, int]]()
        for cell in np.flatnonzero(doubtful):
            if taken.isdisjoint(lines := set(enumerate(self._lines[cell]))):
                chosen[cell] = True
                taken |= lines
        return chosen

    def _solve(self, cost_up: Floats, cost_down: Floats, most_up: Floats, most_down: Floats) -> Floats:
        size, ways = self._ways.shape
        one, most = sparse.eye_array(size), np.concatenate([most_up, most_down])
        steps = sparse.hstack([-one, one], "csc")[:, most > 0]
        found = milp(
            np.append(np.zeros(ways), np.append(cost_up, cost_down)[most > 0]),
            constraints=LinearConstraint(sparse.csc_array(sparse.hstack([self._ways, steps])), 0, 0),
            bounds=Bounds(
                np.repeat([-np.inf, 0], [ways, steps.shape[1]]), np.append(np.full(ways, np.inf), most[most > 0])
            ),
        )
        if found.x is None:
            raise RuntimeError(f"Disclosure control found no solution: {found.message}")
        change: Floats = self._ways @ found.x[:ways]
        self._is_safe |= abs(change) > 1 - _ROUNDING
        return change
