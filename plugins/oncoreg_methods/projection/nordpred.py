"""NORDPRED: an age-period-cohort model of five-year periods with a drift that fades (Møller et al. 2003)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import chdtrc

from oncoreg_methods.common import glm
from oncoreg_methods.common.arrays import Floats, Integers, divided
from oncoreg_methods.common.glm import Fit, Link
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.projection.forecast import Forecast, History, constant

WIDTH = 5
FUTURE_PERIODS = 5
FIT_LEVEL = 0.01


@dataclass(frozen=True)
class Settings:
    fit_from: int = 55  # ages
    project_from: int = 55
    base_periods: int | None = None
    slope: Literal["auto", "recent", "average"] = "auto"
    link: Link = "power5"
    cuts: Sequence[float] = (0, 0.25, 0.5, 0.75, 0.75)  # the last serves for any further periods


@dataclass(frozen=True)
class Choices:
    base_periods: int
    slope: str
    p: float  # of the goodness of fit
    slope_p: float  # of a change in the slope


def in_periods(history: History) -> History:
    """Five-year periods that end with the last year, as far back as they are whole."""
    last = history.years[-1, 1]
    first_in, last_in = ((last - history.years) // WIDTH).T
    whole = (last - history.years[0, 0] + 1) // WIDTH
    member = (first_in[:, None] == np.arange(whole)[::-1]).astype(float)
    if (first_in != last_in).any() or not member.any(axis=0).all():
        raise NoFit("NORDPRED needs years that make up five-year periods without a gap")
    if whole < 3:
        raise NoFit("NORDPRED needs at least 15 years")
    ends = last - WIDTH * np.arange(whole)[::-1]
    years = np.column_stack([ends - WIDTH + 1, ends])
    return History(history.ages, years, history.counts @ member, history.person_years @ member)


def project(periods: History, settings: Settings) -> tuple[Forecast, Choices | None]:
    """The rates of the five periods that follow. Where the model fails they are carried forward, with a note."""
    counts, people = periods.counts[:, -2:], periods.person_years[:, -2:]
    variances = divided(counts, people**2).sum(axis=1) / 4
    carried = constant("nordpred", divided(counts, people).mean(axis=1), np.sqrt(variances), FUTURE_PERIODS)
    fitted, projected = (periods.ages[:, 0] >= age for age in (settings.fit_from, settings.project_from))
    if projected.sum() < 1 or fitted.sum() < 2 or (np.diff(periods.ages[fitted, 0]) != WIDTH).any():
        raise NoFit(f"NORDPRED needs five-year age groups from {settings.fit_from} on")
    if (settings.base_periods or 0) > len(periods.years):
        raise NoFit(f"There are only {len(periods.years)} five-year periods")
    try:
        rates, errors, choices = _model(periods.counts[fitted], periods.person_years[fitted], projected.sum(), settings)
    except NoFit as reason:
        return replace(carried, notes=[f"{reason}, so the rates of the last ten years are carried forward"]), None
    of_model = np.zeros((*carried.rates.shape, errors.shape[-1]))
    carried.rates[projected], carried.errors[projected], of_model[projected] = rates, 0, errors
    return replace(carried, errors=np.concatenate([carried.errors, of_model], axis=2)), choices


def forecast(
    history: History, times: Floats, settings: Settings, smooth: bool = False
) -> tuple[Forecast, Choices | None]:
    """Each time has the rate of its period, or with `smooth` one on the line between the periods' middles.

    A base period has its observed rates.
    """
    periods = in_periods(history)
    future, choices = project(periods, settings)
    ages, observed = periods.counts.shape
    rates = np.hstack([divided(periods.counts, periods.person_years), future.rates])
    own = divided(np.sqrt(periods.counts), periods.person_years)
    errors = np.zeros((ages, rates.shape[1], own.size + future.errors.shape[2]))
    errors[:, :observed, : own.size] = np.diag(own.ravel()).reshape(ages, observed, -1)
    errors[:, observed:, own.size :] = future.errors
    place = (times - periods.times[0]) / WIDTH
    distance = abs(place.clip(0, rates.shape[1] - 1)[:, None] - np.arange(rates.shape[1]))
    shares = np.maximum(1 - distance, 0) if smooth else (distance < 0.5).astype(float)
    shares[(place < -0.5) | (place > rates.shape[1] - 0.5) | ~shares.any(axis=1)] = np.nan
    notes = [*future.notes]
    spans = history.years[history.years[:, 0] >= periods.years[0, 0]]
    if (spans[:, 1] - spans[:, 0] + 1).sum() < WIDTH * observed:
        notes.append("A five-year period lacks some years, and the others stand for all of it")
    young = periods.counts[periods.ages[:, 0] < settings.project_from, -2:].sum()
    if choices and young > periods.counts[:, -2:].sum() / 2:
        notes.append(f"Most events are below age {settings.project_from}, where no trend is projected: see --fit-from")
    return Forecast("nordpred", rates @ shares.T, shares @ errors, notes=notes), choices


def _model(counts: Floats, people: Floats, projected: int, settings: Settings) -> tuple[Floats, Floats, Choices]:
    """Rates and their errors for the oldest `projected` age groups."""
    ages, available = counts.shape
    sizes = [settings.base_periods] if settings.base_periods else range(min(available, 6), min(available, 4) - 1, -1)
    for size in sizes:
        base = counts[:, -size:], people[:, -size:]
        try:
            fit = _fit(*base, "power5")
        except NoFit:
            if size == sizes[-1]:
                raise
            continue
        if _fit_p(fit) >= FIT_LEVEL:
            break
    fit = fit if settings.link == "power5" else _fit(*base, settings.link)
    slope_p = _slope_p(*base)
    slope = settings.slope if settings.slope != "auto" else "recent" if slope_p < 0.05 else "average"

    age, step = np.indices((projected, FUTURE_PERIODS))
    age += ages - projected
    cuts = np.pad(np.array(settings.cuts, float), (0, FUTURE_PERIODS), "edge")
    reach = np.cumsum(1 - cuts)[step]
    # New cohorts take the effect of the youngest one in use.
    cohort = np.minimum(ages - 1 - age + size + step, projected - 1 + size - 1)
    design = _design(age, np.full_like(age, size - 1), cohort, ages, size)
    design[..., ages] += reach
    if slope == "recent":
        design[..., ages + size - 2] -= reach
    predictor = design @ fit.coefficients
    rates, derivative = glm.rate_and_slope(predictor.clip(0) if settings.link == "power5" else predictor, settings.link)
    return rates, derivative[..., None] * (design @ fit.root), Choices(size, slope, _fit_p(fit), slope_p)


def _design(age: Integers, period: Integers, cohort: Integers, ages: int, periods: int) -> Floats:
    """Ages, the drift, and the periods and cohorts but the first and last of each: that defines the drift."""
    blocks = [np.eye(ages)[age], period[..., None] + 1.0, np.eye(periods)[period, 1:-1]]
    return np.concatenate([*blocks, np.eye(ages + periods - 1)[cohort, 1:-1]], axis=-1)


def _cells(counts: Floats) -> tuple[Integers, Integers, Integers]:
    age, period = np.indices(counts.shape).reshape(2, -1)
    return age, period, len(counts) - 1 - age + period


def _fit(counts: Floats, people: Floats, link: Link) -> Fit:
    age, period, cohort = _cells(counts)
    if not (people > 0).all() or not all(np.bincount(of, counts.ravel()).all() for of in (age, period, cohort)):
        raise NoFit("An age group, period or birth cohort has no events")
    return glm.poisson(_design(age, period, cohort, *counts.shape), counts.ravel(), people.ravel(), link)


def _fit_p(fit: Fit) -> float:
    return float(chdtrc(fit.degrees_of_freedom, fit.deviance)) if fit.degrees_of_freedom else 1.0


def _slope_p(counts: Floats, people: Floats) -> float:
    """Tests a quadratic term in the period, beside age, drift and cohort."""
    (ages, periods), (age, period, cohort) = counts.shape, _cells(counts)
    linear = np.delete(_design(age, period, cohort, ages, periods), np.s_[ages + 1 : ages + periods - 1], axis=1)
    fits = [glm.poisson(x, counts.ravel(), people.ravel()) for x in (linear, np.column_stack([linear, period**2]))]
    return float(chdtrc(1, max(fits[0].deviance - fits[1].deviance, 0)))
