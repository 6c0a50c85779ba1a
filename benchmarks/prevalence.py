"""1,000 replicates at the size of Cayssials' thesis, against NumPy drawing one number for each case and replicate."""

import tracemalloc
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import polars as pl

from common import medians, ratio, show
from oncoreg_methods.prevalence import cells, curves
from oncoreg_methods.prevalence.options import VARIANTS, SimulatorOptions
from oncoreg_methods.prevalence.reference import Reference, reference_of
from oncoreg_methods.prevalence.views import Views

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
views = Views(options)
target = [cells.Incidence(year, age, age + 4, CASES / 126) for year in range(1999, 2008) for age in range(20, 90, 5)]
million = [replace(cell, count=1e6 / 126) for cell in target]


def simulate(reference: Reference, incidence: list[cells.Incidence]) -> None:
    cells.summary(reference.cells(incidence, DAY, views, random), views, options, random)


rows, growth = [], []
for name in VARIANTS:
    reference = reference_of(patients, name, curves.simulators("none"), options)
    simulate(reference, target)  # fits the curves
    peer, small, large = medians(
        lambda: random.random((1000, CASES)),
        partial(simulate, reference, target),
        partial(simulate, reference, million),
    )
    rows.append(ratio(f"`{name}`", small, peer, 10))
    growth.append(large / small)
tracemalloc.start()
simulate(reference, million)
memory = tracemalloc.get_traced_memory()[1] / 1e6
show(rows, f"The curves are fixed. A million cases take at most {max(growth):.1f} times as long, and {memory:.0f} MB.")
