"""100 cohorts of 100,000 women under four schedules, against NumPy drawing as many random numbers."""

import tracemalloc

import numpy as np

import oncoreg
from common import medians, ratio, show
from oncoreg_methods.screening import inputs
from oncoreg_methods.screening.history import History
from oncoreg_methods.screening.options import SimulationOptions
from oncoreg_methods.screening.replicates import Replicates

STAND_INS = inputs.Inputs(*inputs.stand_in_rates(), *inputs.stand_in_hazards(), [])
CASES, EXAMS = 11_540, 75
random = np.random.default_rng(1)


def simulate(replicates: int = 100) -> None:
    Replicates(History(STAND_INS, SimulationOptions(replicates=replicates)), []).run(lambda step, done: None)


def as_drawn() -> None:
    """The simulator draws the cohort as counts, and five numbers for each case, whatever the exams."""
    for _ in range(100):
        random.random(CASES), random.standard_exponential((4, CASES))


def as_described() -> None:
    """The model as it is written: a number for each woman, four for each case, and one for each case and exam."""
    for _ in range(100):
        random.random(100_000 + CASES * (4 + EXAMS))


ours, drawn, described = medians(simulate, as_drawn, as_described)
(whole,) = medians(lambda: oncoreg.run("screening-simulation"), rounds=1)
memory = []
for replicates in (10, 300):
    tracemalloc.start()
    simulate(replicates)
    memory.append(f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB for {replicates} cohorts")
    tracemalloc.stop()
show(
    [
        ratio("Against the model as written: a number for each woman, and for each case and exam", ours, described, 10),
        ratio("Against the five numbers for each case that it draws in fact", ours, drawn, 10),
    ],
    f"With every correction set against the truth it takes {whole:.1f} s. Memory is {', and '.join(memory)}.",
)
