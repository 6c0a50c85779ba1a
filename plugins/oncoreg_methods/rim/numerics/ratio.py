"""The ratio of cases to deaths, by year, age and area (Redondo Sánchez 2019, Elías Vidal 2018).

Cases are Poisson, and log(mean / deaths) is a polynomial in the year, a linear spline in age, and an area's effect.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from oncoreg import OLDEST, reason
from oncoreg_methods.common import glm
from oncoreg_methods.common.arrays import Flags, Floats, Integers
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.rim.numerics import hierarchy
from oncoreg_methods.rim.numerics.regional_data import RegionalData

Variant = Literal["full", "linear-year", "no-year", "no-age", "no-area"]

_PERCENT_OF_DEATHS_BELOW_KNOTS = (10, 33.3333, 66.6666, 90)
_YEARS_OF_DEATHS_FOR_KNOTS = 20
_OPEN_GROUP_YEARS = 5  # 85+ stands at age 90
_IN_PLACE_OF_NO_DEATHS = np.exp(-3)  # 0.05 of a death, since zero has no logarithm
_DEGREE_OF_VARIANT = {"no-year": 0, "linear-year": 1}  # in the year. The others are quadratic
_YEARS_AVERAGED = {"c1": 1, "c3": 3, "c5": 5}


@dataclass(frozen=True)
class Ratio:
    """The coefficients are the intercept, those of the year, those of age, and then each registry's own."""

    first_year: int
    span: int  # years from the first to the last
    degree: int
    knots: Floats
    ages: Floats  # at which each age group stands
    areas: Integers  # the regions that have an effect of their own
    posterior: hierarchy.Posterior
    cells: int
    deviance: float
    dispersion: float
    share_without_deaths: float  # of the cases

    @property
    def shared_coefficients(self) -> Floats:
        """All but the areas'."""
        return self.posterior.mean[: 1 + self.degree + self.knots.size]

    def year_terms(self, year: int, scenario: str) -> Floats:
        """The powers of the time. The scenario says what they are after the last year."""
        time = year - self.first_year
        powers = np.arange(1, self.degree + 1)
        if time <= self.span or scenario == "quadratic":
            return np.asarray(float(max(time, 0)) ** powers)
        if scenario == "linear":  # the chord from the first year to the last, extended
            return np.asarray(float(self.span) ** powers * time / max(self.span, 1))
        last_times = np.arange(self.span, -1, -1.0)[: _YEARS_AVERAGED[scenario]]
        return np.asarray((last_times[:, None] ** powers).mean(axis=0))

    def design(self, year: int, scenario: str) -> Floats:
        """By age group and shared coefficient."""
        of_year = np.tile(np.append(1, self.year_terms(year, scenario)), (self.ages.size, 1))
        return np.column_stack([of_year, _spline_terms(self.ages, self.knots)])

    def year_effect(self, year: int, scenario: str) -> float:
        """The ratio, against that of the first year."""
        return float(np.exp(self.year_terms(year, scenario) @ self.shared_coefficients[1 : 1 + self.degree]))

    def age_effects(self) -> Floats:
        """The ratio of each age group, against that of the youngest."""
        return np.asarray(np.exp(_spline_terms(self.ages, self.knots) @ self.shared_coefficients[1 + self.degree :]))


@dataclass(frozen=True)
class _AgeTerms:
    ages: Floats  # at which each age group stands
    knots: Floats
    youngest_merged: int  # so many age groups make one cell, since the ratio is flat below the first knot


@dataclass(frozen=True)
class _Cells:
    area: Integers
    time: Floats
    age: Floats
    cases: Floats
    deaths: Floats


def fit(data: RegionalData, base_length: int, variant: Variant, *, allows_overdispersion: bool) -> Ratio:
    in_base = _base(data, base_length)
    columns = np.flatnonzero(in_base.any(axis=0))
    areas = np.flatnonzero(in_base.any(axis=1))
    age_terms = _age_terms(data, areas, variant)
    cells = _cells(data, in_base, age_terms, variant, first_column=int(columns[0]))
    if not cells.cases.any():
        raise NoFit(reason("no-events", "No cases"))
    if not (cells.deaths > _IN_PLACE_OF_NO_DEATHS).any():
        raise NoFit(reason("no-deaths", "No deaths to take a ratio from"))

    degree = min(_DEGREE_OF_VARIANT.get(variant, 2), np.unique(cells.time).size - 1)
    knots = _identifiable(age_terms.knots, cells.age)
    design = np.column_stack([cells.time[:, None] ** np.arange(degree + 1), _spline_terms(cells.age, knots)])
    if variant == "no-area" or areas.size == 1:
        areas = areas[:0]

    # A fit with a fixed effect for each area gives the dispersion. Without areas it is the whole model.
    fixed_design = np.column_stack([design, cells.area[:, None] == areas[1:]])
    scale = hierarchy.column_sizes(fixed_design)
    fixed = glm.poisson(fixed_design / scale, cells.cases, cells.deaths)
    dispersion = max(1.0, fixed.deviance / max(fixed.degrees_of_freedom, 1)) if allows_overdispersion else 1.0
    if areas.size:
        posterior = hierarchy.fit(design, areas.searchsorted(cells.area), cells.cases, cells.deaths, dispersion)
    else:
        mode = fixed.coefficients / scale
        root = fixed.root * np.sqrt(dispersion) / scale[:, None]
        posterior = hierarchy.Posterior(weights=np.ones(1), sigma=np.zeros(1), modes=mode[None], roots=root[None])
    return Ratio(
        first_year=int(data.years[columns[0]]),
        span=int(columns[-1] - columns[0]),
        degree=degree,
        knots=knots,
        ages=age_terms.ages,
        areas=areas,
        posterior=posterior,
        cells=cells.cases.size,
        deviance=fixed.deviance,
        dispersion=dispersion,
        share_without_deaths=cells.cases[cells.deaths == _IN_PLACE_OF_NO_DEATHS].sum() / cells.cases.sum(),
    )


def knot_groups(deaths: Floats) -> Integers:
    """The age group at whose end each knot lies."""
    cumulative_percent = 100 * deaths.cumsum() / deaths.sum()
    return np.asarray(abs(cumulative_percent[:, None] - _PERCENT_OF_DEATHS_BELOW_KNOTS).argmin(axis=0))


def _base(data: RegionalData, base_length: int) -> Flags:
    """By region and year: the last years that have both cases and deaths."""
    has_both = np.isfinite(data.cases + data.deaths).all(axis=1)
    if not has_both.any():
        raise NoFit(reason("no-year-with-cases-and-deaths", "No year has both cases and deaths"))
    last_year = data.years[has_both.any(axis=0)][-1]
    return np.asarray(has_both & (data.years > last_year - base_length))


def _age_terms(data: RegionalData, areas: Integers, variant: Variant) -> _AgeTerms:
    first, last = data.ages.T
    is_open = last == OLDEST
    middles = np.where(is_open, first + _OPEN_GROUP_YEARS, (first + last + 1) / 2)
    ends = np.where(is_open, first + _OPEN_GROUP_YEARS, last + 1)
    deaths = data.deaths[areas]
    recent_columns = np.flatnonzero(np.isfinite(deaths).any(axis=(0, 1)))[-_YEARS_OF_DEATHS_FOR_KNOTS:]
    deaths_by_age = np.nansum(deaths[..., recent_columns], axis=(0, 2))
    if variant == "no-age" or not deaths_by_age.any():
        return _AgeTerms(middles, knots=np.zeros(0), youngest_merged=middles.size)
    groups = knot_groups(deaths_by_age)
    return _AgeTerms(middles, knots=ends[groups].astype(float), youngest_merged=int(groups[0]) + 1)


def _cells(data: RegionalData, in_base: Flags, age_terms: _AgeTerms, variant: Variant, first_column: int) -> _Cells:
    """Those of the base that have a case or a death."""
    # By kind of event, region, age group and year. Cases of known age stand against as large a share of the deaths.
    events = np.nan_to_num([data.cases, data.deaths]) * (data.share_with_age * in_base)[:, None]
    young, older = np.split(events, [age_terms.youngest_merged], axis=2)
    events = np.concatenate([young.sum(axis=2, keepdims=True), older], axis=2)
    ages = age_terms.ages[age_terms.youngest_merged - 1 :]
    if variant == "no-area":
        events = events.sum(axis=1, keepdims=True)
    cases, deaths = events
    is_used = (cases > 0) | (deaths > 0)
    area, age_group, column = np.nonzero(is_used)
    return _Cells(
        area=area,
        time=(column - first_column).astype(float),
        age=ages[age_group],
        cases=cases[is_used],
        deaths=np.where(deaths[is_used] > 0, deaths[is_used], _IN_PLACE_OF_NO_DEATHS),
    )


def _spline_terms(ages: Floats, knots: Floats) -> Floats:
    """The years by which each age lies above each knot."""
    return np.asarray(np.maximum(ages[:, None] - knots, 0))


def _identifiable(knots: Floats, ages: Floats) -> Floats:
    """Without the knots that repeat, or that the ages at hand cannot tell apart."""
    ages = np.unique(ages)
    kept = np.zeros(0)
    for knot in np.unique(knots):
        with_knot = np.append(kept, knot)
        design = np.column_stack([np.ones(ages.size), _spline_terms(ages, with_knot)])
        if np.linalg.matrix_rank(design) == design.shape[1]:
            kept = with_knot
    return kept
