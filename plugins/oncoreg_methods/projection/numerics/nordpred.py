"""NORDPRED (Møller et al. 2003): makes five-year periods, projects five more, and reads each year's rate from them."""

from dataclasses import replace

import numpy as np

from oncoreg import Note, caution, reason
from oncoreg_methods.common.arrays import Floats, divided
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.projection.numerics import age_period_cohort
from oncoreg_methods.projection.numerics.age_period_cohort import FUTURE_PERIODS, Choices, Settings
from oncoreg_methods.projection.numerics.forecast import Forecast, History, constant_rates

WIDTH = 5  # years, of a period and of an age group
_FEWEST_PERIODS = 3
_CARRIED_PERIODS = 2  # ages that are not projected keep the mean rate of so many


def forecast(
    history: History, times: Floats, settings: Settings, *, interpolate: bool = False
) -> tuple[Forecast, Choices | None]:
    """Each time has the rate of its period, or with `interpolate` one on the line between the periods' middles.

    A base period has its observed rates. There are no choices if the model failed and rates are carried forward.
    """
    periods = in_periods(history)
    future, choices = project(periods, settings)
    rates, errors = _observed_then_projected(periods, future)
    weights = _weights_of_periods((times - periods.times[0]) / WIDTH, rates.shape[1], interpolate=interpolate)
    notes = [*future.notes, *_note_on_missing_years(history, periods)]
    if choices:
        notes += _note_on_young_ages(periods, settings.project_from)
    return Forecast("nordpred", rates @ weights.T, weights @ errors, notes=notes), choices


def in_periods(history: History) -> History:
    """Five-year periods that end with the last year, as far back as they are whole."""
    last_year = history.years[-1, 1]
    number_of_periods = (last_year - history.years[0, 0] + 1) // WIDTH
    periods_back = np.arange(number_of_periods)[::-1]
    period_of_start, period_of_end = ((last_year - history.years) // WIDTH).T
    is_in_period = (period_of_start[:, None] == periods_back).astype(float)
    if (period_of_start != period_of_end).any() or not is_in_period.any(axis=0).all():
        raise NoFit(reason("no-five-year-periods", "NORDPRED needs years that make up five-year periods without a gap"))
    if number_of_periods < _FEWEST_PERIODS:
        raise NoFit(reason("too-few-years", "NORDPRED needs at least 15 years"))
    ends = last_year - WIDTH * periods_back
    years = np.column_stack([ends - WIDTH + 1, ends])
    return History(history.ages, years, history.counts @ is_in_period, history.person_years @ is_in_period)


def project(periods: History, settings: Settings) -> tuple[Forecast, Choices | None]:
    """The rates of the five periods that follow. Where the model fails they are carried forward, with a note."""
    first_ages = periods.ages[:, 0]
    is_fitted = first_ages >= settings.fit_from
    is_projected = first_ages >= settings.project_from
    if not is_projected.any() or is_fitted.sum() < 2 or (np.diff(first_ages[is_fitted]) != WIDTH).any():
        raise NoFit(
            reason(
                "no-five-year-age-groups", "NORDPRED needs five-year age groups from {age} on", age=settings.fit_from
            )
        )
    if settings.base_periods and settings.base_periods > len(periods.years):
        raise NoFit(reason("too-few-years", "There are only {number} five-year periods", number=len(periods.years)))

    carried = _carried_forward(periods)
    try:
        projected_rates, projected_errors, choices = age_period_cohort.project(
            periods.counts[is_fitted], periods.person_years[is_fitted], is_projected.sum(), settings
        )
    except NoFit as error:
        note = caution(
            "rates-carried-forward", "{cause}, so the rates of the last ten years are carried forward", cause=error.note
        )
        return replace(carried, notes=[note]), None

    rates = carried.rates.copy()
    rates[is_projected] = projected_rates
    errors_of_carried = np.where(is_projected[:, None, None], 0, carried.errors)
    errors_of_model = np.zeros((*rates.shape, projected_errors.shape[-1]))
    errors_of_model[is_projected] = projected_errors
    return Forecast("nordpred", rates, np.concatenate([errors_of_carried, errors_of_model], axis=2)), choices


def _carried_forward(periods: History) -> Forecast:
    """The mean of the last two periods' rates, each with the variance of a Poisson count."""
    counts = periods.counts[:, -_CARRIED_PERIODS:]
    person_years = periods.person_years[:, -_CARRIED_PERIODS:]
    variances = divided(counts, person_years**2).sum(axis=1) / _CARRIED_PERIODS**2
    return constant_rates("nordpred", divided(counts, person_years).mean(axis=1), np.sqrt(variances), FUTURE_PERIODS)


def _observed_then_projected(periods: History, future: Forecast) -> tuple[Floats, Floats]:
    """Rates and errors of all the periods. Each observed cell is a source of error of its own."""
    age_groups, observed_periods = periods.counts.shape
    cells = periods.counts.size
    rates = np.hstack([divided(periods.counts, periods.person_years), future.rates])
    standard_errors = divided(np.sqrt(periods.counts), periods.person_years)
    errors = np.zeros((age_groups, rates.shape[1], cells + future.errors.shape[2]))
    errors[:, :observed_periods, :cells] = np.diag(standard_errors.ravel()).reshape(age_groups, observed_periods, -1)
    errors[:, observed_periods:, cells:] = future.errors
    return rates, errors


def _weights_of_periods(positions: Floats, periods: int, *, interpolate: bool) -> Floats:
    """By time and period, or NaN for a time outside them. The middle of the first period is at 0, the next at 1."""
    distance = abs(positions.clip(0, periods - 1)[:, None] - np.arange(periods))
    weights = np.maximum(1 - distance, 0) if interpolate else (distance < 0.5).astype(float)
    is_outside = (positions < -0.5) | (positions > periods - 0.5) | ~weights.any(axis=1)
    weights[is_outside] = np.nan
    return np.asarray(weights)


def _note_on_missing_years(history: History, periods: History) -> list[Note]:
    first, last = history.years[history.years[:, 0] >= periods.years[0, 0]].T
    if (last - first + 1).sum() >= WIDTH * len(periods.years):
        return []
    return [caution("period-lacks-years", "A five-year period lacks some years, and the others stand for all of it")]


def _note_on_young_ages(periods: History, project_from: int) -> list[Note]:
    recent_counts = periods.counts[:, -_CARRIED_PERIODS:]
    if recent_counts[periods.ages[:, 0] < project_from].sum() <= recent_counts.sum() / 2:
        return []
    return [
        caution(
            "most-events-not-projected",
            "Most events are below age {age}, where no trend is projected: see --fit-from",
            age=project_from,
        )
    ]
