"""Turns an estimate into draws of the count that would be registered, and those into a table's row."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from oncoreg import PER, Ages, Note, encode_notes, reason
from oncoreg_methods.common.arrays import Floats, Integers, divided
from oncoreg_methods.common.columns import limit_names
from oncoreg_methods.common.frames import FIT_NOTES
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.rim.common.estimators.by_name import RATIO_STANDS_IN, Estimators
from oncoreg_methods.rim.common.estimators.estimate import Estimate
from oncoreg_methods.rim.common.inputs import Area

Row = dict[str, Any]
Standards = Mapping[str, Mapping[Ages, float]]  # the weights behind each column of standardised rates

_PART_LACKS_ESTIMATE = reason("part-lacks-estimate", "One of its parts has no estimate")
_NO_AGES = reason("estimate-has-no-ages", "Smoothing has no ages, and so no standardised rate")
_NO_POPULATION = reason("no-target-population", "No population")


@dataclass
class Prediction:
    """For one area and year, or a sum of such. The first row of `counts` is the point, and the others are draws."""

    ages: Integers
    people: Floats  # by age group
    observed: float
    counts: Floats | None = None  # None if there is no estimate
    has_ages: bool = True
    deaths: float = np.nan
    notes: list[Note] = field(default_factory=list)
    data_cautions: list[Note] = field(default_factory=list)  # which a sum keeps, unlike `notes`
    estimate: Estimate | None = None  # that it was drawn from

    def plus(self, other: "Prediction") -> "Prediction":
        """Draw by draw. The people stay those of the first."""
        total = Prediction(self.ages, self.people, self.observed + other.observed, deaths=self.deaths + other.deaths)
        total.data_cautions = list(dict.fromkeys([*self.data_cautions, *other.data_cautions]))
        if self.counts is None or other.counts is None:
            total.notes = [_PART_LACKS_ESTIMATE]
        elif self.has_ages and other.has_ages and np.array_equal(self.ages, other.ages):
            total.counts = self.counts + other.counts
        else:
            total.counts = (self.counts.sum(axis=1) + other.counts.sum(axis=1))[:, None]
            total.has_ages = False
        return total

    def as_row(self, confidence: float, standards: Standards | None = None) -> Row:
        """The limits are percentiles of the draws. Without `standards`, nothing is said of rates that are missing."""
        row: Row = {"observed": round(self.observed, 6), "deaths": self.deaths, "person_years": self.people.sum()}
        notes = [*self.notes, *self.data_cautions]
        if self.counts is not None:
            for name, values in self._measures(self.counts, standards or {}).items():
                lower, upper = limit_names(name)
                row[name] = values[0]
                row[lower], row[upper] = np.quantile(values[1:], [(1 - confidence) / 2, (1 + confidence) / 2])
            if standards:
                notes += self._why_rates_are_missing(standards)
        return row | {FIT_NOTES: encode_notes(dict.fromkeys(notes))}

    def _measures(self, counts: Floats, standards: Standards) -> dict[str, Floats]:
        totals = counts.sum(axis=1, dtype=float)
        measures = {"predicted": totals, "crude": PER * totals / (self.people.sum() or np.nan)}
        if self.has_ages and not np.isnan(self.people).any():
            for name, standard in standards.items():
                weights = _weights(standard, self.ages)
                if weights is not None:
                    measures[name] = counts @ (PER * divided(weights, self.people))
        return measures

    def _why_rates_are_missing(self, standards: Standards) -> list[Note]:
        notes = []
        if not self.has_ages:
            notes.append(_NO_AGES.about(*standards))
        says_so_already = any(note.code == RATIO_STANDS_IN.code for note in self.notes)
        if np.isnan(self.people).any() and not says_so_already:
            notes.append(_NO_POPULATION.about("person_years", "crude", *standards))
        return notes


def predict(estimators: Estimators, estimator: str, area: Area, year: int, all_cases: Floats) -> Prediction:
    """`all_cases` are those that were registered, whether the estimators know them or not."""
    data = estimators.known.data
    column = data.column(year)
    people = data.people[area.regions, :, column].sum(axis=0)
    observed = all_cases[area.regions, :, column].sum()
    try:
        estimate = estimators.estimate(estimator, area.regions, year)
    except NoFit as error:
        return Prediction(data.ages, people, observed, notes=[error.note])
    draws = estimate.draw_counts(estimators.known.random("counts", area.name, year))
    return Prediction(
        data.ages,
        people,
        observed,
        counts=np.vstack([estimate.by_region.sum(axis=0), draws]),
        has_ages=estimate.has_ages,
        deaths=estimate.deaths,
        notes=list(estimate.notes),
        estimate=estimate,
    )


def _weights(standard: Mapping[Ages, float], age_groups: Integers) -> Floats | None:
    """They add up to 1. None if a group of the standard is split, or the data have no ages."""
    weights = np.array(
        [sum(weight for ages, weight in standard.items() if ages in Ages(*group)) for group in age_groups], float
    )
    if len(age_groups) == 1 or not np.isclose(weights.sum(), sum(standard.values())):
        return None
    return np.asarray(weights / weights.sum())
