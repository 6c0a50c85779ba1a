"""Measures how methods do where nothing says what is right. Each gives findings for the page of validation."""

import os
from pathlib import Path

import numpy as np
import polars as pl

import oncoreg
from evidence import SIMULATED, Source
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.projection.numerics import extrapolation, log_linear
from oncoreg_methods.projection.numerics.forecast import History

DATA = Path(os.environ["ONCOREG_SHARED"]) / "data"
DICKMAN = Path(__file__).parents[2] / "examples" / "mappings" / "dickman.toml"


def projections_in_scotland(db: Path) -> None:
    for kind, name in (("cases", "incidence.csv.gz"), ("population", "population.csv")):
        oncoreg.load(kind, DATA / "scotland-cancer" / name, db=db)
    rows = {row["model"]: row for row in oncoreg.run("projection-backtest", db=db).tables["overall"].to_dicts()}
    for model, row in rows.items():
        faults = ["It does worse than `naive`"] * (row["error"] > rows["naive"]["error"])
        faults += ["The limits are too narrow"] * (row["coverage"] < 90)
        figures = f"Error {row['error']:.1f}%, bias {row['bias']:.1f}%. The limits cover {row['coverage']:.0f}%"
        source = Source("Scotland's cases in 2017-2021, the pandemic included, from 1997-2016")
        source.found("projection", f"Back-test of `{model}`", figures, ". ".join(faults))


def projections_from_few_cells(db: Path) -> None:
    ages, years, people = 5 * np.arange(3)[:, None] + [0, 4], np.arange(5)[:, None] + [0, 0], np.full((3, 5), 1e5)
    means = np.array([[30], [60], [150]]) * np.exp(0.01 * np.append(np.arange(5), 9))
    for model in ("poisson-drift", "negbin-drift"):
        random, hits = np.random.default_rng(1), []
        for _ in range(2000):
            counts = 1.0 * random.poisson(means * (random.gamma(30, 1 / 30, means.shape) if "negbin" in model else 1))
            base = History(ages, years, counts[:, :-1], people)
            try:
                forecast = extrapolation.forecast(base, log_linear.fit_one(base, model), np.array([9.0]))
            except NoFit:
                continue
            predicted, se = forecast.total(people[:, :1])
            hits.append(abs(counts[:, -1].sum() - predicted[0]) <= oncoreg.normal_quantile(0.95) * se[0])
        narrow = "Too narrow, as the row's note says" * bool(np.mean(hits) < 0.93)
        figures = f"The limits cover {np.mean(hits):.1%} of {len(hits):,}"
        SIMULATED.found("projection", f"`{model}`, 3 ages × 5 years", figures, narrow)


def joinpoints_by_bic(db: Path) -> None:
    stem = DATA / "nci-joinpoint" / "us-states-v4.9" / "drug_deaths_1999_2019"
    oncoreg.load("table", f"{stem}.csv", name="states", db=db)
    options = {"rates": "states", "rate_column": "adj_rate", "se_column": "adj_rate_se", "select": "bic"}
    text = Path(f"{stem}.aapc.txt").read_text().replace("; ", ";").replace("  ", "")
    both = oncoreg.run("joinpoint", db=db, **options).tables["aapc"]
    both = both.join(pl.read_csv(text.encode(), separator=";"), on="state")
    excess = both["joinpoints"] - both["Joinpoint Model"]
    Source("NCI's Joinpoint program, 4.9").found(
        "joinpoint",
        "The number of joinpoints, by `--select bic`: states",
        f"{(excess == 0).sum()} of {both.height}",
        f"NCI's are by permutation. BIC chose more in {(excess > 0).sum()}" * bool((excess != 0).any()),
    )


def prevalence_as_survival_improves(db: Path) -> None:
    slovenia, dickman = DATA / "r-slovenia-colorectal", DATA / "dickman-survival" / "native"
    for index, (name, year, file, mapping) in enumerate(
        [
            ("Slovenia, colorectum", 2000, slovenia / "cases.csv", {}),
            ("Dickman's colon cancer", 1994, dickman / "colon.dta", {"preset": DICKMAN, "set": {"site": "C18"}}),
            ("Dickman's melanoma", 1994, dickman / "melanoma.dta", {"preset": DICKMAN, "set": {"site": "C43"}}),
        ]
    ):
        store = {"db": db.with_stem(f"prevalence{index}")}
        oncoreg.load("cases", file, **store, **mapping)
        usual = store | {"by": "none", "index_date": year}
        counted = oncoreg.run("prevalence", **usual).table["prevalent"].item()
        for what, options in {
            "from diagnoses before the window": {"years": f"1900-{year - 5}", "closing_date": f"{year}-12-31"},
            "from all years": {},
            "by period survival of the window": {"follow_up_years": f"{year - 4}-{year}"},
        }.items():
            table = oncoreg.run("prevalence-simulation", **usual, **options).table
            mean, lower, upper = table.select("mean", "lower", "upper").row(0)
            Source(f"{name}, {year}").found(
                "prevalence-simulation",
                f"Five-year prevalence {what}",
                f"{mean:,.0f} ({lower:,.0f}-{upper:,.0f}), against {counted:,.0f} counted",
                "Too few, since survival improved" * (upper < counted),
            )


ALL = (projections_in_scotland, projections_from_few_cells, joinpoints_by_bic, prevalence_as_survival_improves)
