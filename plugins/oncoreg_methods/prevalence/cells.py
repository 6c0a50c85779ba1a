"""Each cell of incidence, with its cases' chances of being alive in each place; and draws of their numbers.

Cases are independent, so a cell's count in each place is multinomial. No single case is drawn.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from oncoreg import OLDEST
from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.prevalence.options import SimulatorOptions
from oncoreg_methods.prevalence.views import Views

_POINTS = 24  # at which a year's diagnoses stand, where they are spread over it
OPEN_WIDTH = 5


@dataclass(frozen=True)
class Incidence:
    """The cases of one year and age group. `draws`, if there are any, are other counts that it might have been."""

    year: int
    first_age: int
    last_age: int
    count: float
    draws: Floats | None = None
    is_estimated: bool = False

    @property
    def ages(self) -> tuple[float, float]:
        """From and to, exactly."""
        return self.first_age, self.first_age + OPEN_WIDTH if self.last_age == OLDEST else self.last_age + 1


@dataclass(frozen=True)
class Cell:
    incidence: Incidence
    places: Integers
    chances: Floats  # of being alive in each of them
    drawn: Floats | None = None  # the same for each replicate, where survival varies


def diagnosis_points(year: int, index: float, options: SimulatorOptions) -> tuple[Floats, Floats]:
    """The times before the index at which a year's cases stand, ascending, and the share of them at each."""
    if options.date_spread == "mid-year":
        elapsed, shares = np.array([index - year - 0.5]), np.ones(1)
    else:
        cuts = np.unique([index - year - 1, np.floor(index - year - 1e-9), index - year])
        middles = (np.arange(_POINTS) + 0.5) / _POINTS
        elapsed = np.concatenate([start + (end - start) * middles for start, end in pairwise(cuts)])
        shares = np.repeat(np.diff(cuts) / _POINTS, _POINTS)
    is_inside = (elapsed > 0) & (elapsed < options.duration)
    return elapsed[is_inside], shares[is_inside]


def spread_out(
    incidence: Incidence, elapsed: Floats, shares: Floats, views: Views, is_uniform: bool
) -> tuple[Integers, Floats]:
    """The places that a cell's cases reach, and by time and place the share that does, were nobody to die."""
    youngest, oldest = incidence.ages if is_uniform else (sum(incidence.ages) / 2,) * 2
    places, by_place = views.shares(elapsed.astype(int), youngest + elapsed, oldest + elapsed)
    return places, by_place * shares[:, None]


def closed_form(cells: Sequence[Cell], views: Views) -> tuple[Floats, Floats]:
    """The mean and standard deviation of each view, with incidence and survival fixed."""
    mean, variance = np.zeros((2, views.matrix.shape[1]))
    for cell in cells:
        chances = (cell.chances @ views.matrix[cell.places]).clip(0, 1)
        mean += cell.incidence.count * chances
        variance += cell.incidence.count * chances * (1 - chances)
    return mean, np.sqrt(variance)


def simulated(cells: Sequence[Cell], views: Views, options: SimulatorOptions, random: np.random.Generator) -> Floats:
    """By view and replicate."""
    replicates = options.replicates
    counts = np.zeros((views.places, replicates))
    for cell in cells:
        given = cell.incidence
        is_poisson = "incidence" in options.vary if options.vary else given.is_estimated
        if given.draws is not None or not is_poisson:
            means = given.count if given.draws is None else np.resize(given.draws, replicates)
            cases = np.floor(means + random.random(replicates)).astype(int)  # a fraction is a chance of one more
        else:
            cases = random.poisson(given.count, replicates)
        chances = (cell.chances if cell.drawn is None else cell.drawn).clip(0, 1)
        chances = chances / np.maximum(chances.sum(axis=-1, keepdims=True) * (1 + 1e-12), 1)
        with_the_dead = np.concatenate(
            [chances, np.zeros((*chances.shape[:-1], 1))], axis=-1
        )  # the last takes the rest
        counts[cell.places] += random.multinomial(cases, with_the_dead)[:, :-1].T
    return views.matrix.T @ counts


def summary(
    cells: Sequence[Cell], views: Views, options: SimulatorOptions, random: np.random.Generator
) -> pl.DataFrame:
    """For each view, the count by the `closed_form`, and `mean`, `sd`, `median`, `lower` and `upper`."""
    expected, sd = closed_form(cells, views)
    if not options.replicates:
        return views.labels.with_columns(closed_form=expected, mean=expected, sd=sd)
    counts = np.sort(simulated(cells, views, options, random), axis=1)
    tail = (1 - options.confidence) / 2
    points = np.quantile(counts, [0.5, tail, 1 - tail], axis=1)
    median, lower, upper = points.round() if options.whole_cases else points
    return views.labels.with_columns(
        closed_form=expected,
        mean=counts.mean(axis=1),
        sd=counts.std(axis=1, ddof=1),
        median=median,
        lower=lower,
        upper=upper,
    )
