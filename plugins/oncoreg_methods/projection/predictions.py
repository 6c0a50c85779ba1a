"""Projects each stratum, and turns its rates into counts and summary rates with limits."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from oncoreg import PER, Ages, Strata, normal_quantile, whole_sum
from oncoreg_methods.common.arrays import Floats, Integers, divided
from oncoreg_methods.common.columns import limit_names
from oncoreg_methods.projection import cells, models, sart
from oncoreg_methods.projection.cells import AGES, YEARS, Base
from oncoreg_methods.projection.forecast import Forecast
from oncoreg_methods.projection.options import ProjectionOptions

_AREA = ["place", "area"]
_STEEP = 3


@dataclass
class Predictions:
    """Parts of tables, each with its `stratum`."""

    by_year: list[pl.DataFrame] = field(default_factory=list)  # for each area
    by_age: list[pl.DataFrame] = field(default_factory=list)
    base_years: list[pl.DataFrame] = field(default_factory=list)
    models: list[dict[str, Any]] = field(default_factory=list)
    candidates: list[dict[str, Any]] = field(default_factory=list)


def predict(strata: Strata, people: pl.DataFrame, options: ProjectionOptions) -> tuple[Predictions, pl.DataFrame]:
    """Also gives `people` in the age groups of the predictions."""
    groups = cells.shared_groups(strata.cells, people)
    people = cells.regrouped(people, groups, [*_AREA, "region", "sex", *YEARS], whole_sum("person_years"))
    pooled = people.group_by("stratum", *_AREA, *YEARS, *AGES, maintain_order=True).agg(whole_sum("person_years"))
    targets, years = pooled.partition_by("stratum", as_dict=True), cells.spans(pooled, YEARS)
    found = Predictions()
    for stratum, base in cells.bases(strata.cells, groups):
        history, key = base.history, {"stratum": stratum}
        outcome = models.fit(history, np.append(history.times, years.mean(axis=1)), options.model, options)
        whole, split = outcome.forecast, history.times.size
        fitted = whole.at(np.s_[:split]) if whole and whole.model in sart.MODELS else None
        found.base_years.append(_base_years(base, fitted).with_columns(stratum=stratum))
        if whole:
            forecast = whole.at(np.s_[split:])
            outcome.notes += _runaways(base, forecast)
            for (place,), target in targets[stratum,].group_by("place"):
                by_age, by_year = _applied(
                    forecast, cells.matrix(target, "person_years", history.ages, years), base, years, options
                )
                found.by_age.append(by_age.with_columns(stratum=stratum, place=place))
                found.by_year.append(by_year.with_columns(stratum=stratum, place=place))
        cautions = ". ".join([*base.notes, *outcome.notes]) or None
        found.models.append(key | outcome.details | {"model": whole and whole.model, "cautions": cautions})
        found.candidates += [key | candidate for candidate in outcome.candidates]
    return found, people


def with_limits(name: str, value: Floats, se: Floats, confidence: float) -> dict[str, Floats]:
    margin = normal_quantile(confidence) * se
    lower, upper = limit_names(name)
    return {name: value, lower: np.maximum(value - margin, 0), upper: value + margin}


def _applied(
    forecast: Forecast, person_years: Floats, base: Base, years: Integers, options: ProjectionOptions
) -> tuple[pl.DataFrame, pl.DataFrame]:
    if options.round_cells:
        forecast = replace(forecast, rates=divided(np.round(forecast.rates * person_years), person_years))
    by_age = _by_age(forecast, person_years, base.history.ages, years, options)
    return by_age, _by_year(forecast, person_years, base, years, options)


def _runaways(base: Base, forecast: Forecast) -> list[str]:
    """A log-linear trend has no ceiling, and one thin age group can run away with it."""
    notes = []
    people, recent = base.person_years[:, -5:].sum(axis=1), base.observed[:, -5:].sum()
    if recent > 0 and (people @ forecast.rates > _STEEP * recent).any():
        notes.append(f"The rate grows to over {_STEEP} times its recent level: see --model and --rising")
    doubt = people**2 * (forecast.errors[:, -1] ** 2).sum(axis=1)
    worst = doubt.argmax()
    if forecast.model.endswith("slopes") and doubt[worst] > doubt.sum() / 4 and base.observed[worst].sum() < sart.THIN:
        notes.append("The trend of an age group with few events widens the limits: see --ages and --age-groups")
    return notes


def _shares(base: Base, ages: Ages | None = None) -> Floats:
    """The standard's weights, adding up to 1 within `ages`. NaN if the age groups do not make up that range."""
    weights = np.where(_within(base.history.ages, ages) == 0, 0, base.weights * _within(base.history.ages, ages))
    return weights / (weights.sum() or np.nan)


def _within(groups: Integers, ages: Ages | None) -> Floats:
    if ages is None:
        return np.ones(len(groups))
    if ages.first not in groups[:, 0] or ages.last not in groups[:, 1]:
        return np.full(len(groups), np.nan)
    return 1.0 * (groups[:, 0] >= ages.first) * (groups[:, 1] <= ages.last)


def _base_years(base: Base, fitted: Forecast | None) -> pl.DataFrame:
    shares = PER * _shares(base)
    rates = fitted.rates if fitted else np.full(base.observed.shape, np.nan)
    return pl.DataFrame(
        dict(zip(YEARS, base.history.years.T, strict=True))
        | {
            "observed": base.observed.sum(axis=0).round(6),
            "observed_asr": shares @ divided(base.observed, base.person_years),
            "predicted": (rates * base.person_years).sum(axis=0),
            "asr": shares @ rates,
        }
    )


def _by_year(
    forecast: Forecast, person_years: Floats, base: Base, years: Integers, options: ProjectionOptions
) -> pl.DataFrame:
    ages, confidence = base.history.ages, options.confidence
    counts, se = forecast.total(person_years)
    per_event = PER / np.where(person_years.sum(axis=0) > 0, person_years.sum(axis=0), np.nan)
    has_people = np.where(np.isnan(counts), np.nan, 1)

    def standardised(name: str, shares: Floats) -> dict[str, Floats]:
        _, se = forecast.total(person_years, divided(PER * shares[:, None] + 0 * person_years, person_years))
        return with_limits(name, PER * shares @ forecast.rates * has_people, se, confidence)

    cumulative = (ages[:, 1] - ages[:, 0] + 1) * _within(ages, options.cumulation) @ forecast.rates * has_people
    return pl.DataFrame(
        {"year": years[:, 0]}
        | with_limits("predicted", counts, se, confidence)
        | with_limits("crude", counts * per_event, se * per_event, confidence)
        | standardised("asr", _shares(base))
        | standardised("truncated", _shares(base, options.truncation))
        | {"cumulative_rate": 100 * cumulative, "cumulative_risk": -100 * np.expm1(-cumulative)}
    )


def _by_age(
    forecast: Forecast, person_years: Floats, ages: Integers, years: Integers, options: ProjectionOptions
) -> pl.DataFrame:
    means = forecast.rates * person_years
    se = np.sqrt(person_years**2 * (forecast.errors**2).sum(axis=2) + means + means**2 / forecast.theta)
    per_event = PER / np.where(person_years > 0, person_years, np.nan)
    columns = (
        dict(zip(("age_from", "year"), np.meshgrid(ages[:, 0], years[:, 0], indexing="ij"), strict=True))
        | {"rate": forecast.rates}
        | with_limits("predicted", means, se, options.confidence)
        | with_limits("crude", means * per_event, se * per_event, options.confidence)
    )
    return pl.DataFrame({name: values.ravel() for name, values in columns.items()})
