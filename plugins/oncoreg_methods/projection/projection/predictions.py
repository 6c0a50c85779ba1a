"""Projects each stratum in turn, and puts the parts together."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
import polars as pl

from oncoreg import Note, Strata, caution, detail, encode_notes, listed, whole_sum
from oncoreg_methods.common.arrays import Floats, Integers, divided
from oncoreg_methods.common.frames import stack_parts
from oncoreg_methods.projection.common.age_groups import AGES, in_common_age_groups
from oncoreg_methods.projection.common.base import YEARS, Base, bases, by_age_and_time, distinct_spans
from oncoreg_methods.projection.common.models import Models, Outcome
from oncoreg_methods.projection.common.options import is_log_linear
from oncoreg_methods.projection.numerics.forecast import Forecast, recent_sum
from oncoreg_methods.projection.numerics.log_linear import Candidate, has_slope_for_each_age
from oncoreg_methods.projection.numerics.sart import FEW_EVENTS
from oncoreg_methods.projection.projection import measures
from oncoreg_methods.projection.projection.options import ProjectionOptions

_STEEP_RISE = 3  # times the recent rate
_DOMINANT_SHARE = 0.25  # of the variance of the fit, from one age group

_KEYS = pl.Schema(
    {"stratum": pl.UInt32, "place": pl.UInt32, "year": pl.Int32, "year_to": pl.Int32, "age_from": pl.Int32}
)
_FIT = {"stratum": pl.UInt32, "model": pl.String, "aic": pl.Float64, "p": pl.Float64, "theta": pl.Float64}
_CANDIDATES = pl.Schema(_FIT | {"row_notes": pl.String})
_MODELS = pl.Schema(
    _FIT
    | {"selection": pl.String, "base_periods": pl.Int64, "slope": pl.String, "slope_p": pl.Float64}
    | {"fit_notes": pl.String, "choice_notes": pl.String}
)


@dataclass(frozen=True)
class Predictions:
    """Each frame has a column `stratum`. A `place` is the number of a target `area`, as the registry gives them."""

    people: pl.DataFrame  # the target's, by stored region, in the age groups of the predictions
    by_year: pl.DataFrame  # for each place
    by_age: pl.DataFrame  # for each place and year
    base_years: pl.DataFrame
    models: pl.DataFrame
    candidates: pl.DataFrame


def predict(strata: Strata, target: pl.DataFrame, options: ProjectionOptions) -> Predictions:
    cells, target = in_common_age_groups([strata.cells, target], within=["stratum"])
    keys = ["stratum", "place", "area", "region", "sex", *YEARS, *AGES]
    people = target.group_by(keys).agg(whole_sum("person_years")).sort(keys)
    pooled = people.group_by("stratum", "place", *YEARS, *AGES, maintain_order=True).agg(whole_sum("person_years"))
    people_by_stratum = pooled.partition_by("stratum", as_dict=True)
    years = distinct_spans(pooled, YEARS)

    by_year, by_age, base_years, models, candidates = [], [], [], [], []
    for stratum, base in bases(cells):
        outcome, fitted, forecast = _fit(base, years, options)
        base_years.append(measures.of_base_years(base, fitted).with_columns(stratum=stratum))
        notes = [*base.notes, *outcome.notes]
        if forecast:
            notes += _notes_on_runaways(base, forecast)
            for (place,), people_of_place in people_by_stratum[stratum,].group_by("place", maintain_order=True):
                person_years = by_age_and_time(people_of_place, "person_years", base.history.ages, years)
                applied = _with_whole_counts(forecast, person_years) if options.round_cells else forecast
                labels = {"stratum": stratum, "place": place}
                by_age.append(measures.by_age(applied, person_years, base, years, options).with_columns(**labels))
                by_year.append(measures.by_year(applied, person_years, base, years, options).with_columns(**labels))
        models.append(_model_row(stratum, outcome, notes))
        candidates += [_candidate_row(stratum, candidate) for candidate in outcome.candidates]
    return Predictions(
        people=people,
        by_year=_stack(by_year),
        by_age=_stack(by_age),
        base_years=_stack(base_years),
        models=pl.DataFrame(models, _MODELS).fill_nan(None),
        candidates=pl.DataFrame(candidates, _CANDIDATES),
    )


def _fit(base: Base, years: Integers, options: ProjectionOptions) -> tuple[Outcome, Forecast | None, Forecast | None]:
    """With the rates in the base years, which only a log-linear model smooths, and those in the target `years`."""
    base_times = base.history.times
    outcome = Models(base.history, options).forecast(options.model, np.append(base_times, years.mean(axis=1)))
    if outcome.forecast is None:
        return outcome, None, None
    fitted = outcome.forecast.at(slice(base_times.size)) if is_log_linear(options.model) else None
    return outcome, fitted, outcome.forecast.at(slice(base_times.size, None))


def _with_whole_counts(forecast: Forecast, person_years: Floats) -> Forecast:
    return replace(forecast, rates=divided(np.round(forecast.rates * person_years), person_years))


def _notes_on_runaways(base: Base, forecast: Forecast) -> list[Note]:
    """A log-linear trend has no ceiling, and one age group with few events can run away with it."""
    notes = []
    recent_people = recent_sum(base.person_years)
    recent_count = recent_sum(base.observed).sum()
    if recent_count > 0 and (recent_people @ forecast.rates > _STEEP_RISE * recent_count).any():
        notes.append(
            caution(
                "steep-rise",
                "The rate grows to over {factor} times its recent level: see --model and --rising",
                factor=_STEEP_RISE,
            )
        )
    last_variances = recent_people**2 * (forecast.errors[:, -1] ** 2).sum(axis=1)
    least_certain = last_variances.argmax()
    if (
        has_slope_for_each_age(forecast.model)
        and last_variances[least_certain] > _DOMINANT_SHARE * last_variances.sum()
        and base.observed[least_certain].sum() < FEW_EVENTS
    ):
        notes.append(
            caution(
                "uncertain-age-group",
                "The trend of an age group with few events widens the limits: see --ages and --age-groups",
            )
        )
    return notes


def _model_row(stratum: int, outcome: Outcome, notes: Sequence[Note]) -> dict[str, object]:
    row: dict[str, object] = {"stratum": stratum, "fit_notes": encode_notes(notes)}
    if outcome.forecast:
        row["model"] = outcome.forecast.model
    if outcome.nordpred_choices:
        row |= asdict(outcome.nordpred_choices)
    if outcome.chosen:
        row |= _goodness_of_fit(outcome.chosen) | {"selection": str(outcome.selection)}
    if outcome.ruled_out:
        note = detail(
            "models-ruled-out",
            "Chosen without {models}: the table candidates says why",
            models=listed(outcome.ruled_out),
        )
        row["choice_notes"] = encode_notes([note])
    return row


def _candidate_row(stratum: int, candidate: Candidate) -> dict[str, object]:
    notes = encode_notes([candidate.failure]) if candidate.failure else None
    return {"stratum": stratum, "model": candidate.model, **_goodness_of_fit(candidate), "row_notes": notes}


def _goodness_of_fit(candidate: Candidate) -> dict[str, object]:
    """Without overdispersion theta is infinite, and is left empty."""
    theta = candidate.fit.theta if candidate.fit else math.inf
    return {"aic": candidate.aic, "p": candidate.p, "theta": theta if math.isfinite(theta) else None}


def _stack(parts: Sequence[pl.DataFrame]) -> pl.DataFrame:
    numbers = ["place", *YEARS, "age_from", *measures.COLUMNS]
    return stack_parts(parts, numbers).select("stratum", *numbers).cast(_KEYS)
