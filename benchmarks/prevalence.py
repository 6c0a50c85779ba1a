"""1,000 replicates at the size of Cayssials' thesis, against NumPy drawing one number for each case and replicate."""

import tracemalloc
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import polars as pl

from common import medians, ratio, show
from oncoreg_methods.prevalence.common.counting import categories_of
from oncoreg_methods.prevalence.common.options import THESIS_SIMULATORS, SimulatorOptions
from oncoreg_methods.prevalence.common.simulators import Reference, curve_simulators, reference_of, simulate_prevalence
from oncoreg_methods.prevalence.numerics.incidence import Incidence

DAY, PATIENTS, CASES = date(2007, 12, 31), 596, 3225
random = np.random.default_rng(1)
days, age = random.integers(0, 3287, PATIENTS), random.uniform(20, 90, PATIENTS)
life, closing = random.weibull(0.8, PATIENTS) * 400 / age, (4198 - days) / 365.241
diagnosed = pl.date(1999, 1, 1) + pl.duration(days=pl.Series(days))
patients = pl.DataFrame({"age": age, "exit": np.minimum(life, closing), "died": life <= closing}).with_columns(
    diagnosed=diagnosed, year=diagnosed.dt.year(), birth_date=pl.lit(None, pl.Date), entry=0.0, start=0.0, table=0
)
# All nine years are in the window, so that every case of the target is simulated.
options = SimulatorOptions.model_validate({"index_date": DAY, "duration": 9, "vary": "none", "no_donors": "pool"})
categories = categories_of(options)
target = [Incidence(year, age, age + 4, CASES / 126) for year in range(1999, 2008) for age in range(20, 90, 5)]
million = [replace(cell, count=1e6 / 126) for cell in target]


def simulate(reference: Reference, incidence: list[Incidence]) -> None:
    simulate_prevalence(reference.chances(incidence, DAY, categories, random), categories, options, random)


rows, growth = [], []
for name in THESIS_SIMULATORS:
    reference = reference_of(patients, name, curve_simulators(tail="none", from_plugins={}), options)
    simulate(reference, target)  # fits the curves
    peer, small, large = medians(
        lambda: random.random((1000, CASES)),
        partial(simulate, reference, target),
        partial(simulate, reference, million),
    )
    rows.append(ratio(f"`{name}`", small, peer))
    growth.append(large / small)
tracemalloc.start()
simulate(reference, million)
memory = tracemalloc.get_traced_memory()[1] / 1e6
show(rows, f"The curves are fixed. A million cases take at most {max(growth):.1f} times as long, and {memory:.0f} MB.")
