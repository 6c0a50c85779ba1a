"""The ways to standardise one stratum's survival for age.

Each says which samples of the patients to estimate a curve for, how to combine those curves, and what to note.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from oncoreg import Ages, caution, reason, row_notes
from oncoreg_methods.common.arrays import Flags, Floats, Integers
from oncoreg_methods.survival.common.ages import age_group_number
from oncoreg_methods.survival.numerics.curves import Curve, weighted_mean
from oncoreg_methods.survival.numerics.patients import Patients
from oncoreg_methods.survival.survival.standards import Weights

_FEW_IN_GROUP = 3
_THIN_GROUP = caution("few-in-age-group", "Unreliable: fewer than {n} at risk in an age group", n=_FEW_IN_GROUP)
_EMPTY_GROUP = reason("empty-age-group", "No patients aged {ages} to standardise by")
_GROUP_ENDS = reason("age-group-ends", "Follow-up ends earlier at ages {ages}")


class Sample(NamedTuple):
    patients: Patients
    rows: Flags | slice  # which of the stratum's they are


class Standardisation:
    """This one leaves survival as it is."""

    def samples(self, patients: Patients) -> Iterator[Sample]:
        yield Sample(patients, np.s_[:])

    def combined(self, curves: Sequence[Curve]) -> Curve:
        return curves[0]

    def notes(self, curves: Sequence[Curve]) -> pl.Expr:
        """At each time of the curves."""
        return row_notes()


@dataclass(frozen=True)
class _Traditional(Standardisation):
    """A weighted mean of the age groups' curves."""

    groups: list[Ages]
    weights: Floats
    group_of_patient: Integers

    def samples(self, patients: Patients) -> Iterator[Sample]:
        for number in range(len(self.groups)):
            is_in_group = self.group_of_patient == number
            yield Sample(patients[is_in_group], is_in_group)

    def combined(self, curves: Sequence[Curve]) -> Curve:
        return weighted_mean(curves, self.weights)

    def notes(self, curves: Sequence[Curve]) -> pl.Expr:
        has_ended = np.isnan([curve.survival for curve in curves])  # by group and time
        youngest_ended = pl.Series([str(self.groups[number]) for number in has_ended.argmax(axis=0)])
        fewest_so_far = np.minimum.accumulate(np.min([curve.at_risk for curve in curves], axis=0))
        return (
            pl.when(pl.Series(has_ended.sum(axis=0) > 0))
            .then(row_notes(_GROUP_ENDS, ages=pl.lit(youngest_ended)))
            .when(pl.Series(fewest_so_far < _FEW_IN_GROUP))
            .then(row_notes(_THIN_GROUP))
        )


@dataclass(frozen=True)
class _Individual(Standardisation):
    """Each patient counts by their age group's share of the standard over its share of the patients (Brenner 2004)."""

    weights: Floats
    sizes: Integers
    group_of_patient: Integers

    def samples(self, patients: Patients) -> Iterator[Sample]:
        ratios = self.weights / self.weights.sum() / (self.sizes / self.sizes.sum())
        yield Sample(replace(patients, weight=ratios[self.group_of_patient]), np.s_[:])

    def notes(self, curves: Sequence[Curve]) -> pl.Expr:
        return row_notes(_THIN_GROUP) if self.sizes.min() < _FEW_IN_GROUP else row_notes()


@dataclass(frozen=True)
class _Impossible(Standardisation):
    """An age group has no patients. Only the numbers at risk and the deaths remain."""

    empty_group: Ages

    def combined(self, curves: Sequence[Curve]) -> Curve:
        nothing = np.full(curves[0].survival.size, np.nan)
        return replace(curves[0], survival=nothing, se=nothing, expected=None)

    def notes(self, curves: Sequence[Curve]) -> pl.Expr:
        return row_notes(_EMPTY_GROUP.filled(ages=self.empty_group))


def standardisation_of(cases: pl.DataFrame, standard: Weights | None, kind: str) -> Standardisation:
    """`kind` is the option --standardisation."""
    if not standard:
        return Standardisation()
    groups, weights = list(standard), np.array(list(standard.values()))
    group_of_patient = cases.select(age_group_number(groups)).to_series().to_numpy()
    # In a period, those who enter late are survivors, whose ages are not those of the newly diagnosed.
    sizes = np.bincount(group_of_patient[cases["entry"].to_numpy() == 0], minlength=len(groups))
    if not sizes.all():
        return _Impossible(groups[sizes.argmin()])
    if kind == "individual":
        return _Individual(weights, sizes, group_of_patient)
    return _Traditional(groups, weights, group_of_patient)
