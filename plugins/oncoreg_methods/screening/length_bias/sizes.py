"""Zelen's sizes of the biases, with the onset of tumours as assumed or as the store's incidence gives it."""

from dataclasses import dataclass

import polars as pl

from oncoreg import Note, Registry, StrataOptions, caution, detail, joined, mistake, term
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.screening.length_bias.options import LengthBiasOptions
from oncoreg_methods.screening.numerics import zelen
from oncoreg_methods.screening.numerics.onset import OLDEST_AGE, YOUNGEST_AGE, GrowingOnset, OnsetFromIncidence

_FEWEST_AGE_GROUPS = 5  # one more than a cubic has coefficients
_NEGATIVE_ONSET = caution(
    "negative-onset", "Incidence falls too fast at some ages for this sojourn. Onset is taken as zero there."
).about("lead_time", "since_onset", "sojourn")


@dataclass(frozen=True)
class Sizes:
    mean_sojourn: float
    in_steady_state: zelen.MeanTimes
    by_exam_age: dict[float, zelen.MeanTimes]
    share_detected_by_interval: dict[float, float]
    notes: list[Note]


def zelen_sizes(registry: Registry, mean_sojourn: float, options: LengthBiasOptions) -> Sizes:
    onset: zelen.Onset
    if options.onset == "incidence":
        onset = _onset_from_incidence(registry, mean_sojourn, options)
        notes = _notes_on_incidence(onset, options)
    else:
        onset = GrowingOnset(options.onset_growth)
        notes = []
    return Sizes(
        mean_sojourn,
        zelen.in_steady_state(mean_sojourn, options.sojourn_shape),
        {age: zelen.at_age(age, onset, mean_sojourn, options.sojourn_shape) for age in options.exam_ages},
        {
            float(interval): zelen.share_detected(interval, options.sensitivity, mean_sojourn)
            for interval in options.exam_intervals
        },
        notes,
    )


def _onset_from_incidence(registry: Registry, mean_sojourn: float, options: LengthBiasOptions) -> OnsetFromIncidence:
    cells = _incidence_by_age(registry, options)
    if (cells["count"] > 0).sum() < _FEWEST_AGE_GROUPS:
        raise mistake(
            "no-onset-from-incidence",
            "--onset incidence: there are cases and a population in fewer than five age groups. Use --onset-growth.",
        )
    middle_ages = (cells["age_from"] + cells["age_to"] + 1) / 2
    person_years = cells["person_years"] / cells["scale"]  # which allows for the cases of unknown age
    try:
        onset = OnsetFromIncidence.fitted(
            middle_ages.to_numpy(), cells["count"].to_numpy(), person_years.to_numpy(), mean_sojourn
        )
    except NoFit as error:
        raise mistake(
            "no-onset-from-incidence", "--onset incidence: {cause:small}. Use --onset-growth.", cause=error.note
        ) from None
    if min(options.exam_ages) <= YOUNGEST_AGE:
        raise mistake(
            "exam-before-onset", "--onset incidence starts at age {age}. Choose later --exam-ages.", age=YOUNGEST_AGE
        )
    return onset


def _incidence_by_age(registry: Registry, options: LengthBiasOptions) -> pl.DataFrame:
    """Of all the strata together."""
    pooled = StrataOptions(by=[]).changed(
        years=options.years,
        exclude_years=options.exclude_years,
        sex=options.sex,
        sites=options.sites,
        regions=options.regions,
        site_scheme=options.site_scheme,
    )
    cells = registry.strata(pooled).cells
    return cells.filter(pl.col("age_from") >= YOUNGEST_AGE, pl.col("age_to") < OLDEST_AGE, pl.col("person_years") > 0)


def _notes_on_incidence(onset: OnsetFromIncidence, options: LengthBiasOptions) -> list[Note]:
    if options.sites:
        sites = joined(map(term, options.sites), ", ")
        source = detail("onset-from-incidence", "Onset follows the incidence of {sites}.", sites=sites)
    else:
        source = detail("onset-from-incidence", "Onset follows the incidence of all sites.")
    if onset.is_negative_before(max(options.exam_ages)):
        return [_NEGATIVE_ONSET, source]
    return [source]
