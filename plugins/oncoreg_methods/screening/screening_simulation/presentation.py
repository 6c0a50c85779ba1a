"""The result of `screening-simulation`: the order of its tables, and its charts, scope and method note."""

from collections.abc import Sequence

import polars as pl

from oncoreg import Curves, Figure, Lines, Message, Result, Scope, Subject, Table, Timelines, joined, message, plural
from oncoreg_methods.screening.common.corrections import Correction
from oncoreg_methods.screening.common.presentation import NO_PROOF_OF_BENEFIT
from oncoreg_methods.screening.screening_simulation import cohort_tables, scenario_tables
from oncoreg_methods.screening.screening_simulation.curves import TRUTH
from oncoreg_methods.screening.screening_simulation.inputs import Inputs
from oncoreg_methods.screening.screening_simulation.options import SimulationOptions
from oncoreg_methods.screening.screening_simulation.replicates import LONGEST_LEAD_TIME, Simulation

_OLDEST_DRAWN = 99  # later mortality is so high that it would flatten the rest of the line
_PRESETS = {"default": message("preset default"), "thesis": message("preset thesis")}


def result(
    simulation: Simulation, inputs: Inputs, corrections: Sequence[Correction], options: SimulationOptions
) -> Result:
    figures = [*_figures_of_inputs(), *_figures_of_findings(simulation)]
    if corrections:
        figures += _figures_of_survival(simulation.first_scenario, corrections)
    return Result(
        _tables(simulation, inputs, corrections, options),
        figures,
        [*inputs.notes, NO_PROOF_OF_BENEFIT],
        scope=_scope(options),
        method_note=_method_note(options),
    )


def _tables(
    simulation: Simulation, inputs: Inputs, corrections: Sequence[Correction], options: SimulationOptions
) -> list[Table]:
    scenarios = simulation.scenarios
    tables = [scenario_tables.measures(scenarios)]
    if corrections:
        tables.append(scenario_tables.errors(scenarios))
    tables += [scenario_tables.exams(scenarios), scenario_tables.lead_times(scenarios)]
    if corrections:
        tables.append(scenario_tables.curves(scenarios))
    tables += [
        cohort_tables.ages(simulation, inputs.rates, options.cohort_size),
        cohort_tables.cancer_survival(inputs.cancer_hazards),
        cohort_tables.life_lines(simulation.first_women, options.seed),
    ]
    if options.cohort:
        tables.append(cohort_tables.cases_to_load(simulation.first_women, options))
    return tables


def _figures_of_inputs() -> list[Figure]:
    is_drawn = pl.col("age") <= _OLDEST_DRAWN
    return [
        Lines("ages", message("Input: incidence without screening"), value="incidence", x="age", where=is_drawn),
        Lines("ages", message("Input: mortality from other causes"), value="mortality", x="age", where=is_drawn),
        Curves(
            "cancer_survival",
            message("Input: survival from the cancer, by clinical age"),
            value="survival",
            x="time",
            series=["age"],
        ),
    ]


def _figures_of_findings(simulation: Simulation) -> list[Figure]:
    scenario = simulation.first_scenario
    return [
        Timelines(
            "life_lines",
            message("Life lines of some of the women, in scenario {scenario}", scenario=scenario),
            value="death_age",
            start="onset_age",
            stages=["detection_age", "clinical_age"],
            marks="of_cancer",
            rules=simulation.scenarios[scenario].schedule.ages.tolist(),
            caption=message("The upright lines are exams."),
        ),
        Lines("exams", message("Cases found at each exam"), value="mean", x="age", series=["scenario"]),
        Lines(
            "lead_times",
            message("Cases by lead time"),
            value="mean",
            x="lead_time",
            series=["scenario"],
            where=pl.col("lead_time") < LONGEST_LEAD_TIME,  # the last row holds more than one year
        ),
    ]


def _figures_of_survival(scenario: int, corrections: Sequence[Correction]) -> list[Figure]:
    def survival(title: Message, is_chosen: pl.Expr) -> Figure:
        where = (pl.col("scenario") == scenario) & is_chosen
        return Curves("curves", title, value="survival", x="time", series=["curve"], where=where)

    is_corrected = pl.col("curve").is_in([str(correction.label) for correction in corrections])
    is_truth = pl.col("curve") == str(TRUTH)
    return [
        survival(message("With and without lead time, in scenario {scenario}", scenario=scenario), ~is_corrected),
        survival(
            message("Each correction against the truth, in scenario {scenario}", scenario=scenario),
            is_corrected | is_truth,
        ),
    ]


def _scope(options: SimulationOptions) -> Scope:
    cohorts = plural(
        "{n:,} simulated cohort of {women:,}",
        "{n:,} simulated cohorts of {women:,}",
        n=options.replicates,
        women=options.cohort_size,
    )
    return Scope(Subject(source=cohorts, further=(_PRESETS[options.preset],)))


def _method_note(options: SimulationOptions) -> Message:
    schedules = [
        plural(
            "{scenario}: {n} exam at age {first:g}",
            "{scenario}: {n} exams at ages {first:g}–{last:g}",
            scenario=scenario,
            n=len(ages),
            first=ages[0],
            last=ages[-1],
        )
        for scenario, ages in options.schedules.items()
    ]
    model = message(
        "Each case gets a clinical age, a death, and a sojourn before diagnosis that is tied to her survival by "
        "Clayton's copula. The same women go through each scenario ({schedules}).",
        schedules=joined(schedules, "; "),
    )
    comparison = message(
        "Survival is cause-specific. RMSE is the root mean square error over those of the years 1 to 25 that a curve "
        "reaches."
    )
    return joined([model, *_effects_of_screening(options), comparison])


def _effects_of_screening(options: SimulationOptions) -> list[Message]:
    sentences = []
    if options.attendance < 1:
        sentences.append(message("Each exam is attended with a chance of {chance:g}.", chance=options.attendance))
    if options.benefit:
        sentences.append(message("The screen-detected lose {share:.0%} of their cancer hazard.", share=options.benefit))
    else:
        sentences.append(message("Screening saves nobody here, so every advantage is bias."))
    if options.overdiagnosis:
        sentences.append(
            plural(
                "Exams also find {n:g} harmless tumour for each other one.",
                "Exams also find {n:g} harmless tumours for each other one.",
                n=options.overdiagnosis,
            )
        )
    return sentences
