"""100 cohorts of 100,000 women under four schedules, against NumPy drawing as many random numbers."""

import tracemalloc

import numpy as np

import oncoreg
from common import medians, ratio, show
from oncoreg_methods.screening.screening_simulation import inputs
from oncoreg_methods.screening.screening_simulation.options import SimulationOptions
from oncoreg_methods.screening.screening_simulation.replicates import simulate

STAND_INS = inputs.Inputs(inputs.stand_in_rates(), inputs.stand_in_hazards())
CASES, EXAMS = 11_540, 75
random = np.random.default_rng(1)


def simulate_cohorts(replicates: int = 100) -> None:
    simulate(STAND_INS, [], SimulationOptions(replicates=replicates), lambda step, share: None)


def as_drawn() -> None:
    """The simulator draws the cohort as counts, and five numbers for each case, whatever the exams."""
    for _ in range(100):
        random.random(CASES), random.standard_exponential((4, CASES))


def as_described() -> None:
    """The model as it is written: a number for each woman, four for each case, and one for each case and exam."""
    for _ in range(100):
        random.random(100_000 + CASES * (4 + EXAMS))


ours, drawn, described = medians(simulate_cohorts, as_drawn, as_described)
(whole,) = medians(lambda: oncoreg.run("screening-simulation"), rounds=1)
memory = []
for replicates in (10, 300):
    tracemalloc.start()
    simulate_cohorts(replicates)
    memory.append(f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB for {replicates} cohorts")
    tracemalloc.stop()
show(
    [
        ratio("Against the model as written: a number for each woman, and for each case and exam", ours, described),
        ratio("Against the five numbers for each case that it draws in fact", ours, drawn),
    ],
    f"With every correction set against the truth it takes {whole:.1f} s. Memory is {', and '.join(memory)}.",
)
