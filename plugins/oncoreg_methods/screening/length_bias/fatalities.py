"""The inputs of Duffy's grid, as given or from the cases: two fatalities, and the share that is screen-detected."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from oncoreg import Note, Registry, Scope, Subject, Table, encode_notes, message, plural, reason, row_notes
from oncoreg_methods.common.frames import FIT_NOTES
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.screening.common.corrections import Correction, chosen_corrections
from oncoreg_methods.screening.common.detection import CasesByDetection, StratumCases
from oncoreg_methods.screening.common.options import BREAST_LEAD_TIME
from oncoreg_methods.screening.common.presentation import (
    NO_PATIENTS,
    NO_SCREEN_DETECTED,
    UNKNOWN_LEAD_TIME,
    StratumLabels,
)
from oncoreg_methods.screening.length_bias.options import LengthBiasOptions

_XU_DEPENDENCE = 0.5  # the middle of the three that `lead-time` tries
_SCHEMA = pl.Schema(
    {
        "stratum": pl.UInt32(),
        "symptomatic_fatality": pl.Float64(),
        "screen_fatality": pl.Float64(),
        "screen_share": pl.Float64(),
        FIT_NOTES: pl.String(),
    }
)
_ONLY_SIZES = reason("only-sizes-asked-for", "Only Zelen's sizes were asked for: give --sites for the grid")
_NO_SYMPTOMATIC = reason("no-symptomatic-cases", "No symptomatic cases")
_BEYOND_FOLLOW_UP = reason(
    "beyond-follow-up", "Beyond the end of follow-up, once lead time is taken out: choose an earlier --time"
)


@dataclass(frozen=True)
class Fatalities:
    labels: StratumLabels
    rows: pl.DataFrame  # the labels, `symptomatic_fatality`, `screen_fatality`, `screen_share` and `row_notes`
    scope: Scope
    mean_lead_time: float | None
    notes: Sequence[Note] = ()
    patients: Table | None = None  # who was followed, if the cases were read


def read_fatalities(registry: Registry, options: LengthBiasOptions) -> Fatalities:
    if options.has_fatalities:
        given = {
            "symptomatic_fatality": options.symptomatic_fatality,
            "screen_fatality": options.screen_fatality,
            "screen_share": options.screen_share,
        }
        return _without_cases(given, options)
    if options.asks_only_for_sizes:
        return _without_cases({FIT_NOTES: encode_notes([_ONLY_SIZES])}, options)
    return _from_cases(registry, options)


def _without_cases(values: Mapping[str, object], options: LengthBiasOptions) -> Fatalities:
    labels = StratumLabels.single()
    scope = Scope(Subject(source=message("From the values given")))
    return Fatalities(labels, _labelled([{"stratum": 0, **values}], labels), scope, options.mean_lead_time)


def _from_cases(registry: Registry, options: LengthBiasOptions) -> Fatalities:
    (correction,) = chosen_corrections([options.correction], [_XU_DEPENDENCE], registry.extensions("correction"))
    by_detection = CasesByDetection.read(registry, options)
    estimates: list[Mapping[str, object]] = []
    for stratum_cases in by_detection:
        try:
            estimates.append({"stratum": stratum_cases.stratum, **_estimated(stratum_cases, correction, options.time)})
        except NoFit as error:
            estimates.append({"stratum": stratum_cases.stratum, FIT_NOTES: encode_notes([error.note])})

    follow_up = by_detection.follow_up
    strata = follow_up.strata
    labels = StratumLabels.of_strata(strata, only_with_cases=True)
    mean_lead_time = options.mean_lead_time or BREAST_LEAD_TIME  # without either, a stratum has no estimate
    what_is_compared = plural(
        "fatality after {n:g} year, less a lead time of {lead_time:g} by {correction}",
        "fatality after {n:g} years, less a lead time of {lead_time:g} by {correction}",
        n=options.time,
        lead_time=mean_lead_time,
        correction=correction.label,
    )
    return Fatalities(
        labels,
        _labelled(estimates, labels),
        strata.scope.adding(what_is_compared),
        mean_lead_time,
        notes=follow_up.notes(),
        patients=follow_up.table(),
    )


def _estimated(stratum_cases: StratumCases, correction: Correction, time: float) -> dict[str, float]:
    screen_detected = stratum_cases.sample("screen")
    symptomatic = stratum_cases.sample("interval", "clinical")
    if screen_detected is None:
        raise NoFit(NO_SCREEN_DETECTED)
    if symptomatic is None:
        raise NoFit(_NO_SYMPTOMATIC)
    if stratum_cases.mean_lead_time is None:
        raise NoFit(UNKNOWN_LEAD_TIME)

    times = np.array([time], float)
    (symptomatic_survival,) = symptomatic.observed(times).survival
    (screen_survival,) = correction.apply(screen_detected, stratum_cases.mean_lead_time, times).survival
    if np.isnan(symptomatic_survival) or np.isnan(screen_survival):
        raise NoFit(_BEYOND_FOLLOW_UP)
    of_known_mode = len(screen_detected.patients) + len(symptomatic.patients)
    return {
        "symptomatic_fatality": max(1 - symptomatic_survival, 0.0),  # relative survival may pass 1
        "screen_fatality": max(1 - screen_survival, 0.0),
        "screen_share": len(screen_detected.patients) / of_known_mode,
    }


def _labelled(estimates: Sequence[Mapping[str, object]], labels: StratumLabels) -> pl.DataFrame:
    """A stratum with neither an estimate nor a note is one whose cases were all left out."""
    rows = labels.rows.join(pl.DataFrame(estimates, _SCHEMA), on="stratum", how="left", maintain_order="left")
    no_patients = pl.when(pl.col("screen_share").is_null()).then(row_notes(NO_PATIENTS))
    return rows.with_columns(row_notes("data_cautions", pl.coalesce(FIT_NOTES, no_patients)))
