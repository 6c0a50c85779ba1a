"""Fits any of the models to one stratum's history, as the options say."""

from dataclasses import dataclass, field
from functools import cached_property

from oncoreg import Message, Note, caution, message, reason
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.projection.common.options import ModelOptions
from oncoreg_methods.projection.numerics import age_period_cohort, extrapolation, log_linear, naive, nordpred, sart
from oncoreg_methods.projection.numerics.forecast import Forecast, History
from oncoreg_methods.projection.numerics.log_linear import Candidate

_GIVEN = message("Given")  # in place of a step of SART's rule
_POOR_FIT = caution("poor-fit", "The model does not fit")


@dataclass
class Outcome:
    """A forecast, or notes that say why there is none, and what was chosen on the way."""

    forecast: Forecast | None = None
    notes: list[Note] = field(default_factory=list)
    nordpred_choices: age_period_cohort.Choices | None = None
    # Of the log-linear models:
    candidates: list[Candidate] = field(default_factory=list)
    chosen: Candidate | None = None
    selection: Message | None = None
    ruled_out: list[str] = field(default_factory=list)


class Models:
    """The log-linear models are fitted once, however many of them are asked for."""

    def __init__(self, history: History, options: ModelOptions) -> None:
        self._history = history
        self._options = options
        self._as_sart = options.zeroing == "sart"

    def forecast(self, model: str, times: Floats) -> Outcome:
        if not self._history.counts.size:
            return Outcome(notes=[reason("too-few-years", "No years to fit")])
        if not self._history.counts.any():
            return Outcome(notes=[reason("no-events", "No events")])
        try:
            if model == "naive":
                return Outcome(naive.forecast(self._history, times))
            if model == "nordpred":
                return self._nordpred(times)
            return self._log_linear(model, times)
        except NoFit as error:
            return Outcome(notes=[error.note])

    def _nordpred(self, times: Floats) -> Outcome:
        options = self._options
        settings = age_period_cohort.Settings(
            fit_from=options.fit_from,
            project_from=options.project_from or options.fit_from,
            base_periods=options.base_periods,
            slope=options.slope,
            link=options.link,
            cuts=options.cuts,
        )
        forecast, choices = nordpred.forecast(self._history, times, settings, interpolate=options.interpolate)
        notes = [_POOR_FIT] if choices and choices.p < age_period_cohort.FIT_LEVEL else []
        return Outcome(forecast, [*notes, *forecast.notes], nordpred_choices=choices)

    @cached_property
    def _candidates(self) -> list[Candidate]:
        return log_linear.fit_all(self._history, as_sart=self._as_sart)

    def _log_linear(self, model: str, times: Floats) -> Outcome:
        options = self._options
        outcome = Outcome(candidates=self._candidates)
        if model == "auto" and not self._as_sart:
            outcome.candidates = sart.without_runaways(self._history, outcome.candidates)
        allowed = [candidate for candidate in outcome.candidates if model in ("auto", candidate.model)]
        try:
            outcome.chosen, step = sart.choose(
                allowed, options.fit_level, by_aic_alone=options.second_choice == "lowest-aic"
            )
            outcome.selection = step if model == "auto" else _GIVEN
            outcome.ruled_out = [candidate.model for candidate in allowed if candidate.failure]
            if step == sart.NONE_FITS:
                outcome.notes.append(_POOR_FIT)
            outcome.forecast = extrapolation.forecast(
                self._history,
                outcome.chosen,
                times,
                as_sart=self._as_sart,
                rising=options.rising,
                damping=options.damping,
            )
            outcome.notes += outcome.forecast.notes
        except NoFit as error:  # the candidates are kept, since their table says why each failed
            outcome.notes.append(error.note)
        return outcome
