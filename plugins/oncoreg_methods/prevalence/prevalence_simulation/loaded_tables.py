"""Tables that a user has loaded for a simulation: draws of incidence, and the parameters of survival curves."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from oncoreg import Registry, mistake, reason
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.prevalence.common.curve_reference import CurveReference
from oncoreg_methods.prevalence.common.options import DISTRIBUTIONS
from oncoreg_methods.prevalence.numerics.curves import ParametricCurve
from oncoreg_methods.prevalence.numerics.incidence import Incidence
from oncoreg_methods.prevalence.prevalence_simulation.options import SimulationOptions
from oncoreg_methods.survival.numerics.distributions import Model

_FIRST_AGE = pl.col("age").str.extract(r"^\s*(\d+)").cast(pl.Int64)  # of a group such as 60-64 or 85+
_SEXES = {"1": "male", "m": "male", "2": "female", "f": "female"}


def with_draws(incidence: Sequence[Incidence], table: pl.DataFrame, labels: Mapping[str, object]) -> list[Incidence]:
    """The table's cells replace those of the same year and age. In a draw that lacks a cell, it is zero."""
    rows = _rows_with_labels(table, labels).with_columns(first_age=_FIRST_AGE, draw=pl.col("draw").rank("dense") - 1)
    number_of_draws = rows["draw"].n_unique()
    cells = {(cell.year, cell.first_age): cell for cell in incidence}
    for (year, first_age), rows_of_cell in rows.group_by("year", "first_age"):
        counts = rows_of_cell["count"].fill_null(0).to_numpy()
        draws = np.bincount(rows_of_cell["draw"].to_numpy(), counts, number_of_draws).astype(float)
        cell = cells.get((year, first_age)) or Incidence.of_five_year_group(int(year), first_age, 0)
        cells[year, first_age] = replace(cell, count=draws.mean(), draws=draws)
    return [cells[key] for key in sorted(cells)]


def read_parameters(registry: Registry, name: str, simulator: str) -> pl.DataFrame:
    """With `age`, `lambda` and `rho`. For the exponential the last may be left out, and is then 1."""
    if simulator == "exponential" and "rho" not in registry.table(name).columns:
        return registry.table(name, ["lambda"], ["age"]).with_columns(rho=1.0)
    return registry.table(name, ["lambda", "rho"], ["age"])


def reference_from_parameters(
    table: pl.DataFrame, labels: Mapping[str, object], options: SimulationOptions
) -> CurveReference:
    models_by_age = _models_by_first_age(table, labels, options)
    lower_bounds = sorted({0, *models_by_age})

    def curve_of_group(group: int) -> ParametricCurve:
        if lower_bounds[group] not in models_by_age:
            raise NoFit(reason("no-parameters", "No parameters are given"))
        return ParametricCurve(models_by_age[lower_bounds[group]])

    return CurveReference(lower_bounds, curve_of_group, options)


def _models_by_first_age(
    table: pl.DataFrame, labels: Mapping[str, object], options: SimulationOptions
) -> dict[int, Model]:
    """`--simulator` names the distribution, and picks the rows if the table has a column `distribution` or `fit`."""
    distribution, _, graphical = options.simulator.partition("-")
    if distribution not in DISTRIBUTIONS:
        raise mistake(
            "parameters-without-distribution",
            "say whose they are with --simulator exponential, weibull or loglogistic.",
        ).in_option("parameters")
    rows = _rows_with_labels(table, {**labels, "distribution": distribution})
    if "fit" in rows.columns:
        is_by_likelihood = pl.col("fit") == "ml"
        rows = rows.filter(~is_by_likelihood if graphical else is_by_likelihood)
    if distribution == "exponential" and (rows["rho"] != 1).any():
        raise mistake(
            "parameters-not-exponential",
            "The table '{name}' has a rho other than 1, which is no exponential. Choose weibull.",
            name=options.parameters,
        )
    rows = rows.select(_FIRST_AGE, "lambda", "rho")
    is_sound = pl.col("age").is_not_null() & pl.col("age").is_unique() & (pl.col("lambda") > 0) & (pl.col("rho") > 0)
    if not rows.select(is_sound.fill_null(False).all()).item():
        raise mistake(
            "invalid-parameters",
            "The table '{name}' needs one row for each age group, with lambda and rho above 0. Mend it.",
            name=options.parameters,
        )
    # Survival is a function of lambda t^rho, which is (t / exp(mu))^(1 / sigma).
    return {age: Model(distribution, mu=-np.log(rate) / shape, sigma=1 / shape) for age, rate, shape in rows.rows()}


def _rows_with_labels(table: pl.DataFrame, labels: Mapping[str, object]) -> pl.DataFrame:
    """A label for which the table has no column excludes nothing."""
    for name in labels.keys() & set(table.columns):
        written = pl.col(name).str.strip_chars().str.to_lowercase()
        if name == "sex":
            written = written.replace(_SEXES)
        table = table.filter(written == str(labels[name]).lower())
    return table
