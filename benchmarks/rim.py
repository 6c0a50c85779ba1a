"""The hierarchical ratio model on 15 areas x 14 years x 12 ages, against JAGS. Needs Rscript and rjags."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

import oncoreg
from common import COMMAND, medians, quietly, show, speed_up
from oncoreg_methods.rim.numerics import hierarchy

REFERENCES, DRAWS = Path(__file__).parents[1] / "tests" / "references", 4000
random = np.random.default_rng(1)
area, year, age, deaths, cases = pl.read_csv(REFERENCES / "jags_cells.csv").to_numpy().T
design = np.column_stack([year[:, None] ** [0, 1, 2], np.maximum(age[:, None] - [55, 70, 80, 85], 0)])
(ours,) = medians(lambda: hierarchy.fit(design, area.astype(int) - 1, cases, deaths).draws(DRAWS, random))
words = ["Rscript", REFERENCES / "jags.R", REFERENCES / "jags_cells.csv", "2000"]
jags = pl.read_csv(subprocess.run(words, check=True, capture_output=True).stdout)
seconds, effective = jags["seconds"][0], float(np.median(jags["effective"]))
row, remarks = speed_up(f"{DRAWS:,} effective draws", ours, seconds / effective * DRAWS), []

with tempfile.TemporaryDirectory() as name:
    keys = {
        "region": range(50),
        "sex": [1, 2],
        "site": range(10, 33),
        "year": range(1994, 2014),
        "age": range(0, 90, 5),
    }
    cells = pl.DataFrame({"count": [0]})
    for key, values in keys.items():
        cells = cells.join(pl.DataFrame({key: values}), how="cross")
    means = cells.select((0.06 * pl.col("age")).exp() / 10).to_series().to_numpy()
    cells = cells.with_columns(region=pl.format("R{}", "region"), site=pl.format("Site {}", "site"))
    files = {
        "deaths": cells.with_columns(count=random.poisson(means)),
        "cases": cells.with_columns(count=random.poisson(2 * means)).filter(
            pl.col("region") < "R22", pl.col("year") < 2008
        ),
        "population": cells.drop("site", "count").unique().with_columns(population=20_000),
    }
    for kind, rows in files.items():
        rows.write_csv(Path(name) / f"{kind}.csv")
        oncoreg.load(kind, Path(name) / f"{kind}.csv", db=Path(name) / "registry.duckdb")
    for estimator in ("c3", "auto"):
        start = time.perf_counter()
        options = ["--by", "region,sex,site", "--target-regions", "all", "--estimator", estimator]
        quietly(COMMAND, "run", "rim", "--db", Path(name) / "registry.duckdb", *options)()
        remarks.append(f"{time.perf_counter() - start:.0f} s by `{estimator}`")
show([row], f"JAGS is scaled from {effective:.0f} draws. 46 sex-sites in 50 areas take {', and '.join(remarks)}.")
