"""Runs any of the models on one history, as the options say."""

from dataclasses import asdict, dataclass, field
from typing import Any

from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.projection import nordpred, sart
from oncoreg_methods.projection.forecast import Forecast, History, naive
from oncoreg_methods.projection.options import ModelOptions


@dataclass
class Outcome:
    forecast: Forecast | None = None
    notes: list[str] = field(default_factory=list)  # why there is none, or what to beware of
    details: dict[str, Any] = field(default_factory=dict)  # of the model that was used
    candidates: list[dict[str, Any]] = field(default_factory=list)


def fit(history: History, times: Floats, model: str, options: ModelOptions) -> Outcome:
    outcome = Outcome()
    try:
        if not history.counts.size:
            raise NoFit("No years to fit")
        if not history.counts.any():
            raise NoFit("No events")
        if model == "naive":
            outcome.forecast = naive(history, times)
        elif model == "nordpred":
            outcome.forecast = _nordpred(history, times, options, outcome)
        else:
            outcome.forecast = _sart(history, times, model, options, outcome)
        outcome.notes += outcome.forecast.notes
    except NoFit as reason:
        outcome.notes.append(str(reason))
    return outcome


def _nordpred(history: History, times: Floats, options: ModelOptions, outcome: Outcome) -> Forecast:
    settings = nordpred.Settings(
        options.fit_from,
        options.project_from or options.fit_from,
        options.base_periods,
        options.slope,
        options.link,
        options.cuts,
    )
    forecast, choices = nordpred.forecast(history, times, settings, options.interpolate)
    if choices:
        outcome.details = asdict(choices)
        outcome.notes += [sart.NO_FIT] * (choices.p < nordpred.FIT_LEVEL)
    return forecast


def _sart(history: History, times: Floats, model: str, options: ModelOptions, outcome: Outcome) -> Forecast:
    as_sart = options.zeroing == "sart"
    found = sart.candidates(history, as_sart)
    if model == "auto" and not as_sart:
        found = sart.without_runaways(history, found)
    outcome.candidates = [_described(candidate) for candidate in found]
    allowed = [candidate for candidate in found if model in ("auto", candidate.model)]
    chosen, step = sart.choose(allowed, options.fit_level, options.second_choice == "lowest-aic")
    outcome.details = _described(chosen) | {"selection": step if model == "auto" else "Given"}
    outcome.notes += [sart.NO_FIT] * (step == sart.NO_FIT)
    if failed := [candidate.model for candidate in allowed if candidate.failure]:
        outcome.details["note"] = f"Chosen without {', '.join(failed)}: the table candidates says why"
    return sart.forecast(history, chosen, times, as_sart, options.rising, options.damping)


def _described(candidate: sart.Candidate) -> dict[str, Any]:
    theta = candidate.fitted[1].theta if candidate.fitted else float("inf")
    return {
        "model": candidate.model,
        "aic": candidate.aic,
        "p": candidate.p,
        "theta": theta if theta < float("inf") else None,
        "note": candidate.failure,
    }
