"""The incidence that a simulation starts from, and parameters or draws that a user has loaded."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from oncoreg import OLDEST, OncoregError, Registry, Strata, join_strata
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.prevalence.cells import Incidence
from oncoreg_methods.prevalence.curves import Parametric
from oncoreg_methods.prevalence.options import SimulationOptions
from oncoreg_methods.prevalence.reading import ageless, as_observed
from oncoreg_methods.prevalence.reference import SurvivalReference
from oncoreg_methods.survival.numerics.distributions import Model

_FIRST_AGE = pl.col("age").str.extract(r"^\s*(\d+)").cast(pl.Int64)
_SEXES = {"1": "male", "m": "male", "2": "female", "f": "female"}


@dataclass(frozen=True)
class Target:
    strata: Strata
    incidence: dict[int, list[Incidence]]
    years: dict[int, set[int]]  # that each stratum has incidence for


def read_target(registry: Registry, options: SimulationOptions) -> Target:
    """Where the source is an estimate, observed cases serve for the years in which they cover its regions."""
    years, observed = options.diagnosis_years(options.index_date), ageless(as_observed(registry, options))
    own = ageless(options).changed(years=years, exclude_years=[], regions=options.target_regions or options.regions)
    try:
        strata = registry.counts(own)
    except OncoregError:  # the window cuts through a period, or lies outside these years. Any other fault recurs
        strata = registry.counts(own := own.changed(years=None))
    by = [*own.by, "year"]
    sources = [(registry.counts(own.changed(by=by)), options.source != "cases")]
    if options.source != "cases":
        regions = list(filter(None, strata.regions))
        with suppress(OncoregError):  # the store has no cases of those regions or years
            sources.insert(
                0, (registry.counts(observed.changed(by=by, years=years, exclude_years=[], regions=regions)), False)
            )
    target = Target(
        strata,
        {stratum: [] for stratum in strata.rows["stratum"]},
        {stratum: set() for stratum in strata.rows["stratum"]},
    )
    wholes = strata.rows.select(*strata.by, whole="stratum", all_regions="regions")
    for source, is_estimated in sources:
        rows = join_strata(source.rows, wholes, strata.by).filter(
            pl.col("regions") == pl.col("all_regions"), pl.col("scale", "count").is_not_null()
        )
        cells = source.cells.filter(pl.col("count") > 0).partition_by("stratum", as_dict=True)
        for part, stratum, first, last in rows.select("stratum", "whole", "first_year", "last_year").rows():
            filled = (
                cells[part,].select("age_from", "age_to", pl.col("count") * pl.col("scale")).rows()
                if (part,) in cells
                else []
            )
            for year in set(range(first, last + 1)) - target.years[stratum]:
                target.years[stratum].add(year)
                target.incidence[stratum] += [
                    Incidence(year, young, old, count / (last - first + 1), None, is_estimated)
                    for young, old, count in filled
                ]
    for cells_of_one in target.incidence.values():
        cells_of_one.sort(key=lambda cell: (cell.year, cell.first_age))
    return target


def with_draws(incidence: list[Incidence], table: pl.DataFrame, labels: Mapping[str, object]) -> list[Incidence]:
    """The table's cells replace those of the same year and age. In a draw that lacks a cell, it is zero."""
    rows = _rows_for(table, labels).with_columns(first_age=_FIRST_AGE, number=pl.col("draw").rank("dense") - 1)
    size, known = rows["number"].n_unique(), {(own.year, own.first_age): own for own in incidence}
    for (year, age), own in rows.group_by("year", "first_age"):
        draws = np.bincount(own["number"].to_numpy(), own["count"].fill_null(0).to_numpy(), size).astype(float)
        usual = known.get((year, age), Incidence(int(year), age, OLDEST if age >= 85 else age + 4, 0))
        known[year, age] = replace(usual, count=draws.mean(), draws=draws)
    return [known[key] for key in sorted(known)]


def given_reference(table: pl.DataFrame, labels: Mapping[str, object], options: SimulationOptions) -> SurvivalReference:
    """`--simulator` names the distribution, and picks the rows if the table has a column `distribution` or `fit`."""
    distribution, _, graphical = options.simulator.partition("-")
    if distribution not in ("exponential", "weibull", "loglogistic", "lognormal"):
        raise OncoregError("--parameters: say whose they are with --simulator exponential, weibull or loglogistic.")
    rows = _rows_for(table, {**labels, "distribution": distribution})
    if "fit" in rows.columns:
        rows = rows.filter((pl.col("fit") == "ml") != bool(graphical))
    if distribution == "exponential" and "rho" in rows.columns and (rows["rho"] != 1).any():
        raise OncoregError(
            f"The table '{options.parameters}' has a rho other than 1, which is no exponential. Choose weibull."
        )
    rows = rows.select(_FIRST_AGE, "lambda", rho="rho" if "rho" in rows.columns else 1.0).sort("age")
    is_sound = pl.col("age").is_not_null() & pl.col("age").is_unique() & (pl.col("lambda") > 0) & (pl.col("rho") > 0)
    if not rows.select(is_sound.fill_null(False).all()).item():
        raise OncoregError(
            f"The table '{options.parameters}' needs one row for each age group, with lambda and rho above 0. Mend it."
        )
    models = {age: Model(distribution, -np.log(rate) / shape, 1 / shape) for age, rate, shape in rows.rows()}
    bounds = sorted({0, *models})

    def curve(number: int) -> Parametric:
        if bounds[number] not in models:
            raise NoFit("No parameters are given")
        return Parametric(models[bounds[number]])

    return SurvivalReference(bounds, curve, options)


def _rows_for(table: pl.DataFrame, labels: Mapping[str, object]) -> pl.DataFrame:
    for name in labels.keys() & set(table.columns):
        text = pl.col(name).str.strip_chars().str.to_lowercase()
        table = table.filter((text.replace(_SEXES) if name == "sex" else text) == str(labels[name]).lower())
    return table
