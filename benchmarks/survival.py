"""Pohar Perme for 60,000 patients, against R's relsurv and popEpi. Needs Rscript, both packages and ONCOREG_SHARED."""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

import oncoreg
from common import medians, show, speed_up
from oncoreg_methods.survival.numerics import continuous
from oncoreg_methods.survival.numerics.curves import CurveTimes
from oncoreg_methods.survival.numerics.life_table import LifeTable
from oncoreg_methods.survival.numerics.patients import Patients

R = """
suppressMessages({library(relsurv); library(popEpi); library(Epi)})
d <- read.csv(commandArgs(TRUE)[1], colClasses = c(birth_date = "Date", diagnosis_date = "Date", exit_date = "Date"))
table <- read.csv(commandArgs(TRUE)[2])
d <- transform(d, time = as.numeric(exit_date - diagnosis_date), died = 1 * (status == "dead"),
               age = as.numeric(diagnosis_date - birth_date), year = diagnosis_date)
# Follow-up stops at the last time wanted, as ours does.
ten <- transform(d, died = died * (time <= 3653), time = pmin(time, 3653))
seconds <- system.time(fit <- rs.surv(Surv(time, died) ~ 1, ten, ratetable = slopop, method = "pohar-perme"))[[3]]
cat("relsurv", seconds, summary(fit, times = c(1, 5, 10) * 365.241)$surv, "\\n")
lexis <- Lexis(entry = list(FUT = 0, AGE = age / 365.241, CAL = get.yrs(diagnosis_date)), duration = time / 365.241,
               exit.status = died, data = d[c("sex", "age", "diagnosis_date", "time", "died")], notes = FALSE)
hazards <- with(table, data.frame(sex, CAL = year, AGE = age, haz = hazard))
seconds <- system.time(fit <- survtab(Surv(FUT, lex.Xst) ~ 1, lexis, breaks = list(FUT = 0:120 / 12), pophaz = hazards,
                                      surv.type = "surv.rel", relsurv.method = "pp"))[[3]]
cat("popEpi", seconds, fit$r.pp[c(12, 60, 120)], "\\n")
"""
TIMES = np.array([1.0, 5, 10])

with tempfile.TemporaryDirectory() as name:
    db, file, script = (Path(name) / file_name for file_name in ("registry.duckdb", "cases.csv", "net.R"))
    data = Path(os.environ["ONCOREG_SHARED"]) / "data" / "r-slovenia-colorectal"
    cases = (
        pl.read_csv(data / "cases.csv", try_parse_dates=True).drop("id").sample(60_000, with_replacement=True, seed=1)
    )
    cases.write_csv(file)
    oncoreg.load("cases", file, db=db)
    oncoreg.load("lifetable", data / "lifetable.csv", db=db)
    script.write_text(R)
    lines = subprocess.run(
        ["Rscript", script, file, data / "lifetable.csv"], check=True, capture_output=True, text=True
    )

    def years(duration: pl.Expr) -> np.ndarray:
        return cases.select(duration.dt.total_days() / oncoreg.DAYS_PER_YEAR).to_series().to_numpy()

    diagnosed = pl.col("diagnosis_date")
    patients = Patients.of(
        years(pl.col("exit_date") - diagnosed),
        (cases["status"] == "dead").to_numpy(),
        age=years(diagnosed - pl.col("birth_date")),
        year=1990 + years(diagnosed - pl.date(1990, 1, 1)),
        table=(cases["sex"] == "female").to_numpy().astype(int),
    )
    hazards = pl.read_csv(data / "lifetable.csv").with_columns(region=0, year_to="year", age_from="age", age_to="age")

    def compute() -> np.ndarray:
        return continuous.pohar_perme(patients, LifeTable.of(hazards, 1993, 2001, 10), CurveTimes(TIMES)).survival

    def whole() -> np.ndarray:
        return oncoreg.run("survival", db=db, by="none", times=list(TIMES)).table["survival"].to_numpy()

    ours, from_store = medians(compute, whole)
    rows, gaps = [], []
    for peer, seconds, *values in map(str.split, lines.stdout.splitlines()):
        rows.append(speed_up(f"The computation to ten years, against {peer}", ours, float(seconds)))
        gaps.append(abs(np.array(values, float) - compute()).max())
    show(
        rows,
        f"The peers differ from ours by at most {max(gaps):.5f}.",
        f"From the store it takes {from_store:.2f} s, and differs by {abs(compute() - whole()).max():.5f}.",
    )
