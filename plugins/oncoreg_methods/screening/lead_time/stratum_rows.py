"""Computes what one stratum adds to each table of `lead-time`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from oncoreg import Note
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.frames import FIT_NOTES
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.screening.common.corrections import Corrected, Correction, Limits
from oncoreg_methods.screening.common.detection import StratumCases
from oncoreg_methods.screening.common.presentation import NO_SCREEN_DETECTED, UNKNOWN_LEAD_TIME
from oncoreg_methods.screening.lead_time import modes
from oncoreg_methods.screening.lead_time.limits import confidence_limits
from oncoreg_methods.screening.lead_time.notes import UNSETTLED_PARAMETERS, note_on_corrected, same_note
from oncoreg_methods.screening.lead_time.observed import Observed, asked_times, curve_times
from oncoreg_methods.screening.lead_time.options import LeadTimeOptions
from oncoreg_methods.screening.numerics.samples import Sample
from oncoreg_methods.screening.numerics.walter_stitt_fit import Fit

_DEFAULT_SWEEP = (0.5, 0.75, 1, 1.25)  # times the mean lead time


@dataclass(frozen=True)
class StratumRows:
    """For each table, the parts that go one below another."""

    curves: list[pl.DataFrame] = field(default_factory=list)
    sweep: list[pl.DataFrame] = field(default_factory=list)
    models: list[pl.DataFrame] = field(default_factory=list)
    intervals: list[pl.DataFrame] = field(default_factory=list)
    modes: list[pl.DataFrame] = field(default_factory=list)
    characteristics: list[pl.DataFrame] = field(default_factory=list)


def of_cases(stratum_cases: StratumCases, corrections: Sequence[Correction], options: LeadTimeOptions) -> StratumRows:
    screen_detected = stratum_cases.sample("screen")
    if screen_detected is None:
        return without_estimates(NO_SCREEN_DETECTED, corrections, options)
    if stratum_cases.mean_lead_time is None:
        return without_estimates(UNKNOWN_LEAD_TIME, corrections, options)
    observed = Observed.of(screen_detected, curve_times(screen_detected, options))
    return replace(
        _with_corrections(observed, stratum_cases.mean_lead_time, corrections, options),
        modes=modes.survival_by_mode(stratum_cases, observed, options.confidence),
        characteristics=modes.characteristics(stratum_cases.cases, options),
    )


def of_grouped(
    sample: Sample, mean_lead_time: float, corrections: Sequence[Correction], options: LeadTimeOptions
) -> StratumRows:
    observed = Observed.of(sample, curve_times(sample, options))
    return _with_corrections(observed, mean_lead_time, corrections, options)


def without_estimates(note: Note, corrections: Sequence[Correction], options: LeadTimeOptions) -> StratumRows:
    """The main table keeps its rows, which say why they are empty."""
    times = pl.DataFrame({"time": asked_times(options)})
    return StratumRows(curves=[_labelled(times, correction, same_note(note)) for correction in corrections])


def _with_corrections(
    observed: Observed, mean_lead_time: float, corrections: Sequence[Correction], options: LeadTimeOptions
) -> StratumRows:
    sample = observed.sample
    estimates: dict[Correction, Corrected] = {}
    failures: dict[Correction, Note] = {}
    for correction in corrections:
        try:
            estimates[correction] = correction.apply(sample, mean_lead_time, observed.times)
        except NoFit as error:
            failures[correction] = error.note.about("corrected")
    limits = confidence_limits(estimates, observed, mean_lead_time, options)

    rows = StratumRows(intervals=[_life_table_rows(sample)])
    observed_rows = _observed_rows(observed).with_columns(mean_lead_time=mean_lead_time)
    for correction in corrections:
        if correction in failures:
            rows.curves.append(_labelled(observed_rows, correction, same_note(failures[correction])))
            continue
        estimate = estimates[correction]
        curve = observed_rows.hstack(_estimate_columns(estimate, limits.get(correction), observed))
        rows.curves.append(_labelled(curve, correction, note_on_corrected(sample)))
        rows.sweep.extend(_sweep_rows(correction, estimate, observed, mean_lead_time, options))
        if estimate.fit is not None:
            rows.models.append(_model_row(correction, estimate.fit, sample))
    return rows


def _observed_rows(observed: Observed) -> pl.DataFrame:
    curve, edges = observed.curve, observed.sample.edges
    survival = curve.survival
    if edges is not None:  # a life table tells survival only at the ends of its intervals
        survival = np.where(np.isin(observed.times, edges), survival, np.nan)
    return pl.DataFrame(
        {"time": observed.times, "at_risk": curve.at_risk, "deaths": curve.deaths, "observed": survival}
    )


def _estimate_columns(estimate: Corrected, limits: Limits | None, observed: Observed) -> pl.DataFrame:
    """Limits and the fitted curve end where the estimate does."""
    columns = {"corrected": estimate.survival}
    if limits is not None:
        columns["lower"], columns["upper"] = limits
    if estimate.fit is not None:
        columns["fitted"] = estimate.fit.model.observed(observed.times)
    has_ended = np.isnan(estimate.survival)
    return pl.DataFrame({name: np.where(has_ended, np.nan, values) for name, values in columns.items()})


def _sweep_rows(
    correction: Correction, estimate: Corrected, observed: Observed, mean_lead_time: float, options: LeadTimeOptions
) -> list[pl.DataFrame]:
    """The same correction under other mean lead times, since the true one is not known."""
    sample, times = observed.sample, asked_times(options)

    def survival_under(lead_time: float) -> Floats:
        if lead_time == mean_lead_time:
            return estimate.survival[np.isin(observed.times, times)]
        return correction.apply(sample, lead_time, times).survival

    parts = []
    for lead_time in sorted(options.sweep or [mean_lead_time * factor for factor in _DEFAULT_SWEEP]):
        rows = pl.DataFrame({"time": times, "mean_lead_time": float(lead_time)})
        try:
            rows = rows.with_columns(corrected=survival_under(lead_time))
            note = note_on_corrected(sample)
        except NoFit as error:
            note = same_note(error.note.about("corrected"))
        parts.append(_labelled(rows, correction, note))
    return parts


def _model_row(correction: Correction, fit: Fit, sample: Sample) -> pl.DataFrame:
    model = fit.model
    values = {"deaths": sample.deaths, "theta": model.theta, "se": fit.theta_se, "log_likelihood": fit.log_likelihood}
    if model.variant != "plain":
        values |= {"ratio": model.ratio, "threshold": model.threshold}
    note = UNSETTLED_PARAMETERS if fit.covariance is None else None
    return _labelled(pl.DataFrame(values), correction, same_note(note))


def _life_table_rows(sample: Sample) -> pl.DataFrame:
    table = sample.actuarial_table
    return pl.DataFrame(
        {
            "start": table.edges[:-1],
            "end": table.edges[1:],
            "at_risk": table.at_risk,
            "withdrawn": table.withdrawn,
            "deaths": table.deaths,
            "survival": table.survival,
        }
    )


def _labelled(rows: pl.DataFrame, correction: Correction, note: pl.Expr) -> pl.DataFrame:
    return rows.with_columns(
        note.alias(FIT_NOTES),
        correction=pl.lit(correction.name),
        c=pl.lit(correction.dependence, pl.Float64),
        curve=pl.lit(str(correction.label)),
    )
