"""`projection` over the Scottish sex-sites, against the same four fits in R. Needs Rscript, MASS and ONCOREG_SHARED."""

import os
import subprocess
import tempfile
from pathlib import Path

import polars as pl

import oncoreg
from common import COMMAND, medians, quietly, show, speed_up

R = """
cells <- read.csv(commandArgs(TRUE)[1])
aic <- function(fit) tryCatch(AIC(suppressWarnings(fit)), error = function(e) NA)
seconds <- system.time(found <- lapply(split(cells, ~ sex + site, drop = TRUE), function(d) {
  d <- d[ave(d$count, d$age, FUN = sum) > 0, ]
  drift <- count ~ 0 + age + I(year - 2006) + offset(log(person_years))
  slopes <- count ~ 0 + age + age:I(year - 2006) + offset(log(person_years))
  data.frame(sex = d$sex[1], site = d$site[1],
    model = c("negbin-drift", "negbin-slopes", "poisson-drift", "poisson-slopes"),
    peer = c(aic(MASS::glm.nb(drift, d)), aic(MASS::glm.nb(slopes, d)),
             aic(glm(drift, poisson, d)), aic(glm(slopes, poisson, d))))
}))[["elapsed"]]
write.csv(cbind(do.call(rbind, found), seconds), stdout(), row.names = FALSE)
"""

with tempfile.TemporaryDirectory() as name:
    db, cells, script = (Path(name) / file for file in ("registry.duckdb", "cells.csv", "fits.R"))
    data = Path(os.environ["ONCOREG_SHARED"]) / "data" / "scotland-cancer"
    oncoreg.load("cases", data / "incidence.csv.gz", db=db)
    oncoreg.load("population", data / "population.csv", db=db)
    oncoreg.run("rates", db=db, years="1997-2016", by="sex,site,year,age").write(cells)
    script.write_text(R)
    output = subprocess.run(["Rscript", script, cells], check=True, capture_output=True).stdout
    peer = pl.read_csv(output, null_values="NA")
    (ours,) = medians(quietly(COMMAND, "run", "projection", "--db", db, "--years", "1997-2016"), rounds=3)
    fits = oncoreg.run("projection", db=db, years="1997-2016").tables["candidates"]
    gaps = fits.join(peer, on=["sex", "site", "model"]).select(pl.col("aic") - pl.col("peer")).drop_nulls()["aic"]
show(
    [speed_up("The whole command, against R's fits alone", ours, peer["seconds"][0])],
    f"Of {gaps.len()} AICs, {(gaps.abs() < 0.05).sum()} are within 0.05 of R's.",
    f"The difference, oncoreg's minus R's, runs from {gaps.min():.3f} to {gaps.max():.3f}.",
)
