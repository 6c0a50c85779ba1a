"""One stratum's survival, crude probabilities of death and intervals, by the estimator that the options ask for."""

from dataclasses import replace
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from oncoreg import normal_quantile
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.survival.common.follow_up import as_patients
from oncoreg_methods.survival.common.times import years_until
from oncoreg_methods.survival.numerics.competing_risks import crude_probabilities
from oncoreg_methods.survival.numerics.continuous import observed_survival, pohar_perme, relative_survival
from oncoreg_methods.survival.numerics.curves import Curve, CurveTimes
from oncoreg_methods.survival.numerics.intervals import Intervals, survival_by_interval
from oncoreg_methods.survival.numerics.life_table import LifeTable
from oncoreg_methods.survival.numerics.patients import Patients
from oncoreg_methods.survival.numerics.time_grid import DIGITS, chart_times
from oncoreg_methods.survival.survival.curve_notes import crude_probability_notes, survival_notes
from oncoreg_methods.survival.survival.options import SurvivalOptions
from oncoreg_methods.survival.survival.standardisation import standardisation_of
from oncoreg_methods.survival.survival.standards import Weights


class StratumEstimates:
    """With a `closing_date`, the dead could have been followed up to it, which Hakulinen's estimator needs to know."""

    def __init__(
        self,
        cases: pl.DataFrame,
        options: SurvivalOptions,
        life_table: LifeTable | None,
        standard: Weights | None,
        closing_date: date | None,
    ) -> None:
        self.patients = as_patients(cases)
        if closing_date:
            self.patients = replace(self.patients, potential=_potential_follow_up(cases, closing_date, options))
        self._cases = cases
        self._options = options
        self._life_table = life_table
        self._standardisation = standardisation_of(cases, standard, options.standardisation)
        self._given = round(options.given or 0, DIGITS)
        self._z = normal_quantile(options.confidence)

    def survival(self) -> pl.DataFrame:
        """At the times asked for and those of the chart."""
        options = self._options
        reported = np.array(options.reported_times)
        drawn = chart_times(self._given, reported[-1], options.used_step)
        wanted = CurveTimes(np.union1d(drawn, reported), self._given, exact_at=reported)
        curves = [self._curve(sample.patients, wanted) for sample in self._standardisation.samples(self.patients)]
        curve = self._standardisation.combined(curves)
        lower, upper = curve.limits(self._z, options.used_interval, is_capped=not options.is_relative)
        columns = {
            "time": wanted.times,
            "patients": len(self.patients),
            "at_risk": curve.at_risk,
            "deaths": curve.deaths,
            "survival": curve.survival,
            "se": curve.se,
            "lower": lower,
            "upper": upper,
            "expected": curve.expected,
        }
        notes = survival_notes(self._cases, self._standardisation.notes(curves), options.days_per_year)
        return pl.DataFrame(columns).fill_nan(None).with_columns(fit_notes=notes)

    def crude_probabilities(self) -> pl.DataFrame:
        """Of death from the cancer and from other causes, at the times asked for."""
        wanted = CurveTimes(np.array(self._options.reported_times), self._given)
        patients = replace(self.patients, died=self._cases["died_of_any"].to_numpy())
        died_of_cancer = self._cases["died_of_cancer"].fill_null(False).to_numpy()
        life_table = self._life_table if self._options.split_deaths == "life-table" else None
        by_sample = [
            crude_probabilities(sample.patients, wanted, life_table or died_of_cancer[sample.rows])
            for sample in self._standardisation.samples(patients)
        ]
        cancer = self._standardisation.combined([probabilities.cancer for probabilities in by_sample])
        other = self._standardisation.combined([probabilities.other for probabilities in by_sample])
        columns = {
            "time": wanted.times,
            "deaths": cancer.deaths,
            **self._probability_columns("cancer", cancer),
            **self._probability_columns("other", other),
            "alive": 1 - cancer.survival - other.survival,
        }
        return pl.DataFrame(columns).fill_nan(None).with_columns(fit_notes=crude_probability_notes())

    def intervals(self) -> pl.DataFrame:
        """Each interval's counts and chances, not standardised."""
        intervals = self._unstandardised_intervals
        columns = {
            "start": np.append(0, intervals.ends[:-1]),
            "end": intervals.ends,
            "at_risk": intervals.at_risk,
            "deaths": intervals.deaths,
            "withdrawn": intervals.withdrawn,
            "chance": intervals.chances,
            "expected": intervals.expected,
        }
        return pl.DataFrame(columns).filter(pl.col("at_risk") > 0)

    def _curve(self, patients: Patients, wanted: CurveTimes) -> Curve:
        options, life_table = self._options, self._life_table
        if options.used_step:
            intervals = self._unstandardised_intervals if patients is self.patients else self._by_interval(patients)
            return intervals.curve(wanted)
        if life_table is None or not options.is_relative:
            return observed_survival(patients, wanted, options.used_transform)
        if options.estimator == "pohar-perme":
            return pohar_perme(patients, life_table, wanted, options.used_transform)
        return relative_survival(patients, life_table, wanted, options.estimator, options.used_transform)

    @cached_property
    def _unstandardised_intervals(self) -> Intervals:
        return self._by_interval(self.patients)

    def _by_interval(self, patients: Patients) -> Intervals:
        options = self._options
        assert options.used_step
        return survival_by_interval(
            patients,
            self._life_table if options.is_relative else None,
            options.used_step,
            options.longest_time,
            options.estimator,
            options.used_transform,
            hazard_at_start=options.expected_hazard == "start",
        )

    def _probability_columns(self, cause: str, curve: Curve) -> dict[str, Floats]:
        lower, upper = curve.limits(self._z, "plain", is_capped=True)
        return {cause: curve.survival, f"{cause}_se": curve.se, f"{cause}_lower": lower, f"{cause}_upper": upper}


def _potential_follow_up(cases: pl.DataFrame, closing_date: date, options: SurvivalOptions) -> Floats:
    until_closing = pl.min_horizontal(years_until(closing_date, options), "end")
    potential = pl.when("died").then(pl.max_horizontal(until_closing, "exit")).otherwise("exit")
    return cases.select(potential).to_series().to_numpy()
