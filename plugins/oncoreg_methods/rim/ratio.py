"""The ratio of cases to deaths, by year, age and area: its cells, its fit, and its scenarios."""

from dataclasses import dataclass

import numpy as np

from oncoreg import OLDEST
from oncoreg_methods.common import glm
from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.rim import hierarchy
from oncoreg_methods.rim.options import Variant
from oncoreg_methods.rim.panels import Panel

_SHARES = (10, 33.3333, 66.6666, 90)  # of the deaths, in percent, below each knot
_KNOT_YEARS = 20
_NO_DEATHS = np.exp(-3)


def knot_groups(deaths: Floats) -> Integers:
    """The age group at whose end each knot lies."""
    cumulative = 100 * deaths.cumsum() / deaths.sum()
    return np.asarray(abs(cumulative[:, None] - _SHARES).argmin(axis=0))


@dataclass(frozen=True)
class Cells:
    area: Integers
    time: Floats
    age: Floats
    cases: Floats
    deaths: Floats


@dataclass(frozen=True)
class Ratio:
    """The coefficients are the intercept, those of the year, those of age, and then each registry's own."""

    first_year: int
    span: int  # the time of the last year
    degree: int
    knots: Floats
    ages: Floats  # the value of each age group
    areas: Integers  # that have an effect of their own
    posterior: hierarchy.Posterior
    cells: int
    deviance: float
    dispersion: float
    share_without_deaths: float  # of the cases

    def year_terms(self, year: int, scenario: str) -> Floats:
        time, powers = year - self.first_year, np.arange(1, self.degree + 1)
        if time <= self.span or scenario == "quadratic":
            return np.asarray(float(max(time, 0)) ** powers)
        if scenario == "linear":  # the chord from the first year to the last, extended
            return np.asarray(float(self.span) ** powers * time / max(self.span, 1))
        last = np.arange(self.span, max(self.span - int(scenario[1]), -1), -1.0)
        return np.asarray((last[:, None] ** powers).mean(axis=0))

    def design(self, year: int, scenario: str) -> Floats:
        """By age group, without the areas."""
        shared = np.tile(np.append(1, self.year_terms(year, scenario)), (self.ages.size, 1))
        return np.column_stack([shared, np.maximum(self.ages[:, None] - self.knots, 0)])


def fit(panel: Panel, base_length: int, variant: Variant, allows_overdispersion: bool) -> Ratio:
    has_both = np.isfinite(panel.cases + panel.deaths).all(axis=1)
    if not has_both.any():
        raise NoFit("No year has both cases and deaths")
    last = np.flatnonzero(has_both.any(axis=0))[-1]
    has_both &= np.arange(has_both.shape[1]) > last - base_length
    first, areas = np.flatnonzero(has_both.any(axis=0))[0], np.flatnonzero(has_both.any(axis=1))
    knots, ages, young = _age_terms(panel, areas, variant)
    cells = _cells(panel, has_both, ages, young, variant, int(first))
    if not cells.cases.any() or not (cells.deaths > _NO_DEATHS).any():
        raise NoFit("No deaths to take a ratio from" if cells.cases.any() else "No cases")

    degree = min({"no-year": 0, "linear-year": 1}.get(variant, 2), np.unique(cells.time).size - 1)
    knots = _distinct(knots, cells.age)
    hinges = np.maximum(cells.age[:, None] - knots, 0)
    design = np.column_stack([cells.time[:, None] ** np.arange(degree + 1), hinges])
    has_areas = variant != "no-area" and areas.size > 1
    whole = np.column_stack([design, cells.area[:, None] == areas[1:]]) if has_areas else design
    scale = np.maximum(abs(whole).max(axis=0), 1)  # a square of years would swamp the intercept
    fixed = glm.poisson(whole / scale, cells.cases, cells.deaths)
    dispersion = max(1.0, fixed.deviance / max(fixed.degrees_of_freedom, 1)) if allows_overdispersion else 1.0
    if has_areas:
        posterior = hierarchy.fit(design, areas.searchsorted(cells.area), cells.cases, cells.deaths, dispersion)
    else:
        root = fixed.root * np.sqrt(dispersion) / scale[:, None]
        posterior = hierarchy.Posterior(np.ones(1), np.zeros(1), (fixed.coefficients / scale)[None], root[None])
    without = cells.cases[cells.deaths == _NO_DEATHS].sum() / cells.cases.sum()
    own = areas if has_areas else areas[:0]
    return Ratio(
        int(panel.years[first]),
        int(last - first),
        degree,
        knots,
        ages,
        own,
        posterior,
        cells.cases.size,
        fixed.deviance,
        dispersion,
        without,
    )


def _age_terms(panel: Panel, areas: Integers, variant: Variant) -> tuple[Floats, Floats, int]:
    """The knots, each group's age, and how many of the youngest groups make one cell."""
    first, last = panel.ages.T
    ages = np.where(last == OLDEST, first + 5, (first + last + 1) / 2)
    deaths = panel.deaths[areas]
    pooled = np.nansum(deaths[..., np.flatnonzero(np.isfinite(deaths).any(axis=(0, 1)))[-_KNOT_YEARS:]], axis=(0, 2))
    if variant == "no-age" or not pooled.any():
        return np.zeros(0), ages, ages.size
    groups = knot_groups(pooled)
    return np.where(last == OLDEST, first + 5, last + 1)[groups].astype(float), ages, int(groups[0]) + 1


def _cells(panel: Panel, has_both: np.ndarray, ages: Floats, young: int, variant: Variant, first: int) -> Cells:
    # Cases of known age stand against as large a share of the deaths.
    counts = np.nan_to_num([panel.cases, panel.deaths]) * (panel.known * has_both)[:, None]
    counts = np.concatenate([counts[:, :, :young].sum(axis=2, keepdims=True), counts[:, :, young:]], axis=2)
    cases, deaths = counts.sum(axis=1, keepdims=True) if variant == "no-area" else counts
    area, age, column = used = np.nonzero((cases > 0) | (deaths > 0))
    offsets = np.where(deaths[used] > 0, deaths[used], _NO_DEATHS)
    return Cells(area, (column - first).astype(float), ages[young - 1 :][age], cases[used], offsets)


def _distinct(knots: Floats, ages: Floats) -> Floats:
    """Without those that repeat, or that the ages at hand cannot tell apart."""
    kept, ages = np.zeros(0), np.unique(ages)
    for knot in np.unique(knots):
        columns = np.column_stack([np.ones(ages.size), np.maximum(ages[:, None] - np.append(kept, knot), 0)])
        kept = np.append(kept, knot) if np.linalg.matrix_rank(columns) == columns.shape[1] else kept
    return kept
