"""The method `screening-simulation`: what screening does to the survival of women whose whole history is known."""

import polars as pl

from oncoreg import Curves, Figure, Lines, Method, Registry, Result, Timelines
from oncoreg_methods.screening.options import NO_PROOF, SimulationOptions


def run(registry: Registry, options: SimulationOptions) -> Result:
    from oncoreg_methods.screening import corrections, simulation_tables
    from oncoreg_methods.screening.history import History
    from oncoreg_methods.screening.inputs import read_inputs
    from oncoreg_methods.screening.replicates import Replicates

    names = [name for name in options.corrections if name != "none"]
    inputs = read_inputs(registry, options)
    done = Replicates(
        History(inputs, options), corrections.chosen(names, options.dependence, registry.extensions("correction"))
    )
    done.run(registry.progress)
    schedules = "; ".join(
        f"{number}: {len(ages)} exams at ages {ages[0]:g}–{ages[-1]:g}" for number, ages in options.schedules.items()
    )
    effects = [
        f"Each exam is attended with a chance of {options.attendance:g}." * (options.attendance < 1),
        f"The screen-detected lose {options.benefit:.0%} of their cancer hazard."
        if options.benefit
        else "Screening saves nobody here, so every advantage is bias.",
        f"Exams also find {options.overdiagnosis:g} harmless tumours for each other one." * (options.overdiagnosis > 0),
    ]
    return Result(
        simulation_tables.tables(done),
        _figures(options, [own.label for own in done.corrections]),
        [*inputs.notes, NO_PROOF],
        scope=f"{options.replicates:,} simulated cohorts of {options.cohort_size:,} · preset {options.preset}",
        method_note=(
            "Each case gets a clinical age, a death, and a sojourn before diagnosis that is tied to her survival by "
            f"Clayton's copula. The same women go through each scenario ({schedules}). "
            f"{' '.join(filter(None, effects))} Survival is cause-specific. RMSE is the root mean square error "
            "over those of the years 1 to 25 that a curve reaches."
        ),
    )


def _figures(options: SimulationOptions, labels: list[str]) -> list[Figure]:
    from oncoreg_methods.screening.replicates import TRUTH

    scenario, exams = next(iter(options.schedules.items()))
    of_first, is_correction, young = pl.col("scenario") == scenario, pl.col("curve").is_in(labels), pl.col("age") < 100
    stages = ["detection_age", "clinical_age"]
    figures: list[Figure] = [
        Lines("ages", "Input: incidence without screening", value="incidence", x="age", where=young),
        Lines("ages", "Input: mortality from other causes", value="mortality", x="age", where=young),
        Curves(
            "cancer_survival",
            "Input: survival from the cancer, by clinical age",
            value="survival",
            x="time",
            series=["age"],
        ),
        Timelines(
            "life_lines",
            f"Life lines of some of the women, in scenario {scenario}",
            value="death_age",
            start="onset_age",
            stages=stages,
            marks="of_cancer",
            rules=exams,
            caption="The upright lines are exams.",
        ),
        Lines("exams", "Cases found at each exam", value="mean", x="age", series=["scenario"]),
        Lines(
            "lead_times",
            "Cases by lead time",
            value="mean",
            x="lead_time",
            series=["scenario"],
            where=pl.col("lead_time") < pl.col("lead_time").max(),
        ),
    ]
    for title, chosen in (
        (
            ("With and without lead time", ~is_correction),
            ("Each correction against the truth", is_correction | (pl.col("curve") == TRUTH)),
        )
        if labels
        else ()
    ):
        figures.append(
            Curves(
                "curves",
                f"{title}, in scenario {scenario}",
                value="survival",
                x="time",
                series=["curve"],
                where=of_first & chosen,
            )
        )
    return figures


METHOD = Method(
    "screening-simulation",
    SimulationOptions,
    run,
    summary="Simulated screening, and each correction against the truth",
    reference="Roso Llorach 2011.",
    needs_store=False,
)
