"""Simulates the cohorts one by one, and keeps only the means and spreads of what they show."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from oncoreg import Message, message
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.screening.common.corrections import Correction
from oncoreg_methods.screening.numerics.exams import Schedule
from oncoreg_methods.screening.numerics.moments import Moments
from oncoreg_methods.screening.numerics.natural_history import NaturalHistory
from oncoreg_methods.screening.screening_simulation import curves
from oncoreg_methods.screening.screening_simulation.inputs import Inputs
from oncoreg_methods.screening.screening_simulation.options import SimulationOptions
from oncoreg_methods.screening.screening_simulation.screened_cohort import ScreenedCohort

LONGEST_LEAD_TIME = 20  # in whole years. Longer ones are counted with it


@dataclass
class Scenario:
    """A schedule of exams, and what it has shown in the cohorts so far."""

    schedule: Schedule
    measure_names: list[str] = field(default_factory=list)
    measures: Moments = field(default_factory=Moments)
    cases_by_exam: Moments = field(default_factory=Moments)
    cases_by_lead_time: Moments = field(default_factory=Moments)
    survival: dict[Message, Moments] = field(default_factory=lambda: defaultdict(Moments))  # by curve
    rmse_and_bias: dict[Message, Moments] = field(default_factory=lambda: defaultdict(Moments))

    def add_cohort(self, screened: ScreenedCohort) -> None:
        measures, findings = screened.measures(), screened.findings
        self.measure_names = list(measures)
        self.measures.add(list(measures.values()))
        self.cases_by_exam.add(np.bincount(findings.exam, minlength=self.schedule.ages.size))
        whole_years = np.minimum(findings.lead_time.astype(int), LONGEST_LEAD_TIME)
        self.cases_by_lead_time.add(np.bincount(whole_years, minlength=LONGEST_LEAD_TIME + 1))

    def add_curves(self, survival_by_curve: Mapping[Message, Floats]) -> None:
        for name, survival in survival_by_curve.items():
            self.survival[name].add(survival)
            self.rmse_and_bias[name].add(curves.rmse_and_bias(survival, survival_by_curve[curves.TRUTH]))


@dataclass
class Simulation:
    scenarios: dict[int, Scenario]  # by their numbers
    cases_by_age: Moments = field(default_factory=Moments)
    other_deaths_by_age: Moments = field(default_factory=Moments)
    first_women: pl.DataFrame = field(default_factory=pl.DataFrame)  # of the first cohort, in the first scenario

    @property
    def first_scenario(self) -> int:
        return next(iter(self.scenarios))


def simulate(
    inputs: Inputs,
    corrections: Sequence[Correction],
    options: SimulationOptions,
    progress: Callable[[str, float], object],
) -> Simulation:
    history = NaturalHistory(
        inputs.rates, inputs.cancer_hazards, options.preset, options.clayton_alpha, options.mean_sojourn
    )
    scenarios = {
        number: Scenario(Schedule(np.array(ages), options.sensitivity, options.attendance))
        for number, ages in options.schedules.items()
    }
    simulation = Simulation(scenarios)
    step = message("Simulating cohorts")
    for replicate in range(options.replicates):
        progress(step, replicate / options.replicates)
        _add_replicate(simulation, replicate, history, corrections, options)
    return simulation


def _add_replicate(
    simulation: Simulation,
    replicate: int,
    history: NaturalHistory,
    corrections: Sequence[Correction],
    options: SimulationOptions,
) -> None:
    random = np.random.default_rng([options.seed, replicate])
    cohort = history.draw_cohort(options.cohort_size, random)
    simulation.cases_by_age.add(cohort.cases)
    simulation.other_deaths_by_age.add(cohort.other_deaths)

    # The same women, with the same luck at their exams, go through every scenario.
    cases = history.draw_cases(cohort, random)
    detection_draws = random.standard_exponential(len(cases))
    without_screening = curves.survival_without_screening(cases, options.follow_up) if corrections else None

    for number, scenario in simulation.scenarios.items():
        findings = scenario.schedule.screen(cases, detection_draws)
        screened = ScreenedCohort(history, cases, scenario.schedule, findings, options)
        scenario.add_cohort(screened)

        is_first = replicate == 0 and number == simulation.first_scenario
        if not (is_first or corrections):
            continue  # nothing else needs single women, who take most of the time
        # A generator of its own, so that a scenario's numbers do not depend on which others are run.
        women = screened.women(np.random.default_rng([options.seed, replicate, number]))
        if is_first:
            simulation.first_women = women
        if without_screening is not None:
            scenario.add_curves(curves.survival_curves(women, without_screening, corrections, options))
