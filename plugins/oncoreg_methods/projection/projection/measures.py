"""Turns one stratum's projected rates into counts and summary rates, with their limits."""

import numpy as np
import polars as pl

from oncoreg import PER, Ages
from oncoreg_methods.common.arrays import Flags, Floats, Integers, divided
from oncoreg_methods.common.columns import limit_names
from oncoreg_methods.projection.common.base import Base
from oncoreg_methods.projection.numerics.forecast import Forecast, normal_limits
from oncoreg_methods.projection.projection.options import ProjectionOptions

_WITH_LIMITS = ("predicted", "crude", "asr", "truncated")
_LIMITS = tuple(limit for name in _WITH_LIMITS for limit in limit_names(name))
COLUMNS = (*_WITH_LIMITS, *_LIMITS, "cumulative_rate", "cumulative_risk", "rate", "observed", "observed_asr")


def of_base_years(base: Base, fitted: Forecast | None) -> pl.DataFrame:
    """What was observed in each, and what the model makes of it."""
    weights = PER * _standard_weights(base)
    fitted_rates = fitted.rates if fitted else np.full(base.observed.shape, np.nan)
    return pl.DataFrame(
        {
            "year": base.history.years[:, 0],
            "year_to": base.history.years[:, 1],
            "observed": base.observed.sum(axis=0).round(6),  # whole again, after the unknown ages were shared out
            "observed_asr": weights @ divided(base.observed, base.person_years),
            "predicted": (fitted_rates * base.person_years).sum(axis=0),
            "asr": weights @ fitted_rates,
        }
    )


def by_year(
    forecast: Forecast, person_years: Floats, base: Base, years: Integers, options: ProjectionOptions
) -> pl.DataFrame:
    counts, standard_errors = forecast.total(person_years)
    truncated_weights = _standard_weights(base, options.truncation)
    summary_rates = {
        **_standardised("asr", forecast, person_years, _standard_weights(base), options.confidence),
        **_standardised("truncated", forecast, person_years, truncated_weights, options.confidence),
        **_cumulative(forecast, base.history.ages, options.cumulation),
    }
    return pl.DataFrame(
        {
            "year": years[:, 0],
            **_count_and_crude_rate(counts, standard_errors, person_years.sum(axis=0), options.confidence),
            # A year without a population has no figures at all, although these would need none.
            **{name: np.where(np.isnan(counts), np.nan, rates) for name, rates in summary_rates.items()},
        }
    )


def by_age(
    forecast: Forecast, person_years: Floats, base: Base, years: Integers, options: ProjectionOptions
) -> pl.DataFrame:
    counts, standard_errors = forecast.by_age(person_years)
    first_ages, first_years = np.meshgrid(base.history.ages[:, 0], years[:, 0], indexing="ij")
    columns = {
        "age_from": first_ages,
        "year": first_years,
        "rate": forecast.rates,
        **_count_and_crude_rate(counts, standard_errors, person_years, options.confidence),
    }
    return pl.DataFrame({name: values.ravel() for name, values in columns.items()})


def _count_and_crude_rate(
    counts: Floats, standard_errors: Floats, person_years: Floats, confidence: float
) -> dict[str, Floats]:
    per_event = PER / np.where(person_years > 0, person_years, np.nan)
    return {
        **_with_limits("predicted", counts, standard_errors, confidence),
        **_with_limits("crude", counts * per_event, standard_errors * per_event, confidence),
    }


def _standardised(
    name: str, forecast: Forecast, person_years: Floats, weights: Floats, confidence: float
) -> dict[str, Floats]:
    """For its error, the rate is taken as a weighted sum of the counts."""
    _, standard_errors = forecast.total(person_years, divided(PER * weights[:, None], person_years))
    return _with_limits(name, PER * weights @ forecast.rates, standard_errors, confidence)


def _cumulative(forecast: Forecast, age_groups: Integers, ages: Ages) -> dict[str, Floats]:
    """In percent. The risk is 1 - exp(-rate)."""
    widths = age_groups[:, 1] - age_groups[:, 0] + 1
    is_inside = _groups_that_make_up(age_groups, ages)
    years_of_age = np.full(len(age_groups), np.nan) if is_inside is None else np.where(is_inside, widths, 0)
    rate = years_of_age @ forecast.rates
    return {"cumulative_rate": 100 * rate, "cumulative_risk": -100 * np.expm1(-rate)}


def _with_limits(name: str, value: Floats, standard_error: Floats, confidence: float) -> dict[str, Floats]:
    lower_name, upper_name = limit_names(name)
    lower, upper = normal_limits(value, standard_error, confidence)
    return {name: value, lower_name: lower, upper_name: upper}


def _standard_weights(base: Base, ages: Ages | None = None) -> Floats:
    """They add up to 1 within `ages`, and are NaN if the age groups do not make up that range."""
    weights = base.weights
    if ages is not None:
        is_inside = _groups_that_make_up(base.history.ages, ages)
        weights = np.full(weights.size, np.nan) if is_inside is None else np.where(is_inside, weights, 0)
    return weights / (weights.sum() or np.nan)


def _groups_that_make_up(age_groups: Integers, ages: Ages) -> Flags | None:
    """None if the range starts or ends inside a group."""
    first, last = age_groups.T
    if ages.first not in first or ages.last not in last:
        return None
    return np.asarray((first >= ages.first) & (last <= ages.last))
