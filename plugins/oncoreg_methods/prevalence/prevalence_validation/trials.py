"""Simulates what the registry has counted, with or without the target among the reference.

A trial is one simulator, with one hold-out, for one stratum (or one of its regions) on one index date.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl

from oncoreg import FIVE_YEAR_GROUPS, encode_notes, reason
from oncoreg_methods.common.frames import FIT_NOTES
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.common.seeding import generator
from oncoreg_methods.prevalence.common.counting import count_prevalent
from oncoreg_methods.prevalence.common.curve_reference import NO_REFERENCE, Simulator
from oncoreg_methods.prevalence.common.options import DONOR_SIMULATORS
from oncoreg_methods.prevalence.common.simulators import Reference, reference_of, simulate_prevalence
from oncoreg_methods.prevalence.numerics.age_groups import group_numbers
from oncoreg_methods.prevalence.numerics.categories import Categories
from oncoreg_methods.prevalence.numerics.incidence import Incidence
from oncoreg_methods.prevalence.prevalence_validation.options import HoldOut, ValidationOptions
from oncoreg_methods.survival.common.times import years_until

_NOTHING_LEFT = {
    "none": NO_REFERENCE,
    "years": reason("nothing-left-by-hold-out", "There are no other years to take survival from"),
    "regions": reason("nothing-left-by-hold-out", "There are no other regions to take survival from"),
}


@dataclass(frozen=True)
class _Target:
    """What the registry has seen on one index date."""

    index_date: date
    incidence: list[Incidence]
    counted: pl.Series  # for each row of the categories


@dataclass(frozen=True)
class _Split:
    """The patients whom a hold-out leaves to take survival from, and the targets that they serve."""

    hold_out: HoldOut
    held_region: str  # empty if the target is the whole stratum
    targets: Sequence[_Target]
    patients: pl.DataFrame
    references: dict[str, Reference] = field(default_factory=dict)  # by simulator, so that each is fitted once


@dataclass(frozen=True)
class Trials:
    simulators: Mapping[str, Simulator]
    categories: Categories
    options: ValidationOptions

    def of_stratum(self, patients: pl.DataFrame, labels: Sequence[object]) -> pl.DataFrame:
        """The count and the simulation by `hold_out`, `held` region, `year`, `simulator` and `age`, or "all" ages."""
        trials = [
            self._trial(split, target, simulator, labels)
            for split in self._splits(patients.drop_nulls("age"))
            for target in split.targets
            for simulator in self.options.simulators
        ]
        return pl.concat(trials, how="diagonal_relaxed") if trials else pl.DataFrame()

    def _splits(self, patients: pl.DataFrame) -> Iterator[_Split]:
        whole_targets = self._targets(patients)
        for hold_out in self.options.hold_out:
            if hold_out == "none":
                yield _Split(hold_out, "", whole_targets, patients)
            elif hold_out == "years":
                for target in whole_targets:
                    yield _Split(hold_out, "", [target], _known_before(patients, target.index_date, self.options))
            else:
                for region in patients["region"].unique().sort():
                    if region:
                        targets = self._targets(patients.filter(region=region))
                        yield _Split(hold_out, region, targets, patients.filter(pl.col("region") != region))
                    else:  # cases without a region cannot be set against others
                        yield _Split(hold_out, region, whole_targets, patients.clear())

    def _targets(self, patients: pl.DataFrame) -> list[_Target]:
        return [
            _Target(
                index_date,
                _incidence(patients, index_date, self.options),
                count_prevalent(patients, index_date, self.categories, self.options)["prevalent"],
            )
            for index_date in self.options.index_dates
        ]

    def _trial(self, split: _Split, target: _Target, simulator: str, labels: Sequence[object]) -> pl.DataFrame:
        # Every simulator gets the same seed, so that its numbers do not depend on which others are tried.
        random = generator(self.options.seed, target.index_date, split.hold_out, split.held_region, *labels)
        try:
            rows, notes = self._simulate(split, target, simulator, random), []
        except NoFit as error:
            rows, notes = self.categories.rows, [error.note]
        rows = rows.with_columns(
            pl.lit(encode_notes(notes), pl.String).alias(FIT_NOTES),
            counted=target.counted,
            year=target.index_date.year,
            hold_out=pl.lit(split.hold_out),
            held=pl.lit(split.held_region, pl.String),
            simulator=pl.lit(simulator),
        )
        return rows.filter(pl.col("window") == "all", pl.col("age") != "unknown")

    def _simulate(self, split: _Split, target: _Target, simulator: str, random: np.random.Generator) -> pl.DataFrame:
        if split.hold_out == "years" and simulator in DONOR_SIMULATORS:
            raise NoFit(reason("needs-same-years", "It needs patients of the same years"))
        if target.counted.has_nulls():
            raise NoFit(reason("nobody-followed", "Nobody was followed up, so there is no count"))
        if split.patients.is_empty():
            raise NoFit(_NOTHING_LEFT[split.hold_out])
        if simulator not in split.references:
            split.references[simulator] = reference_of(split.patients, simulator, self.simulators, self.options)
        chances = split.references[simulator].chances(target.incidence, target.index_date, self.categories, random)
        return simulate_prevalence(chances, self.categories, self.options, random)


def _incidence(patients: pl.DataFrame, index_date: date, options: ValidationOptions) -> list[Incidence]:
    """By year and five-year group, which is all that a simulation would know of them."""
    years = options.diagnosis_years(index_date)
    cases = patients.select("year", group=group_numbers(patients["age"].to_numpy(), FIVE_YEAR_GROUPS))
    counts = cases.filter(pl.col("year").is_between(years.first, years.last)).group_by("year", "group").len()
    return [
        Incidence.of_five_year_group(year, FIVE_YEAR_GROUPS[group], count)
        for year, group, count in counts.sort("year", "group").rows()
    ]


def _known_before(patients: pl.DataFrame, index_date: date, options: ValidationOptions) -> pl.DataFrame:
    """Those diagnosed before the duration's first year, with what was known of them on the index date."""
    earlier = patients.filter(pl.col("year") < options.diagnosis_years(index_date).first)
    exit, end = pl.col("exit"), years_until(index_date, options)
    return earlier.with_columns(exit=exit.clip(upper_bound=end), died=pl.col("died") & (exit <= end))
