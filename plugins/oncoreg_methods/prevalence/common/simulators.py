"""The simulators by name, and the simulation of one stratum from its reference's chances of survival."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import polars as pl

from oncoreg import mistake, suggestion
from oncoreg_methods.prevalence.common.curve_reference import CurveReference, Simulator
from oncoreg_methods.prevalence.common.donor_reference import DonorReference
from oncoreg_methods.prevalence.common.options import (
    DISTRIBUTIONS,
    DONOR_SIMULATORS,
    THESIS_DISTRIBUTIONS,
    SimulatorOptions,
)
from oncoreg_methods.prevalence.numerics.categories import Categories
from oncoreg_methods.prevalence.numerics.curves import Curve, ParametricCurve, StepCurve, fit_by_likelihood
from oncoreg_methods.prevalence.numerics.multinomial import CellChances, closed_form, draw_survivors
from oncoreg_methods.survival.common.follow_up import as_patients
from oncoreg_methods.survival.numerics import distributions
from oncoreg_methods.survival.numerics.curves import Transform

Reference = CurveReference | DonorReference
"""Where a target's survival comes from. Each gives the `chances` of cells of incidence, and keeps `notes` on them."""


def curve_simulators(tail: str, from_plugins: Mapping[str, Simulator]) -> dict[str, Simulator]:
    return {
        **from_plugins,
        "kaplan-meier": partial(_step_curve, "product", tail),
        "formula": partial(_step_curve, "product", tail),
        "nelson-aalen": partial(_step_curve, "hazard", tail),
        "aic": partial(_curve_with_least_aic, THESIS_DISTRIBUTIONS),
        **{name: partial(_curve_with_least_aic, [name]) for name in DISTRIBUTIONS},
        **{f"{name}-graphical": partial(_graphical_curve, name) for name in DISTRIBUTIONS},
    }


def require_simulators(names: Sequence[str], simulators: Mapping[str, Simulator]) -> None:
    known = [*DONOR_SIMULATORS, *simulators]
    if unknown := sorted(set(names) - set(known)):
        raise mistake(
            "no-such-simulator",
            "There is no simulator '{name}'. {suggestion}",
            name=unknown[0],
            suggestion=suggestion(unknown[0], known),
        )


def reference_of(
    patients: pl.DataFrame, name: str, simulators: Mapping[str, Simulator], options: SimulatorOptions
) -> Reference:
    if name in DONOR_SIMULATORS:
        return DonorReference(patients.drop_nulls("age"), name, options)
    return CurveReference.fitted_to(patients, name, simulators[name], options)


def simulate_prevalence(
    chances: Sequence[CellChances], categories: Categories, options: SimulatorOptions, random: np.random.Generator
) -> pl.DataFrame:
    """For each row of the categories: `closed_form`, `mean` and `sd`; with replicates `median`, `lower` and `upper`."""
    expected, sd = closed_form(chances, categories)
    if not options.replicates:
        return categories.rows.with_columns(closed_form=expected, mean=expected, sd=sd)
    survivors = draw_survivors(chances, categories, options.replicates, options.poisson_cells, random)
    survivors.sort(axis=1)  # the quantiles are then found sooner
    tail = (1 - options.confidence) / 2
    quantiles = np.quantile(survivors, [0.5, tail, 1 - tail], axis=1)
    median, lower, upper = quantiles.round() if options.whole_cases else quantiles
    return categories.rows.with_columns(
        closed_form=expected,
        mean=survivors.mean(axis=1),
        sd=survivors.std(axis=1, ddof=1),
        median=median,
        lower=lower,
        upper=upper,
    )


def _step_curve(transform: Transform, tail: str, patients: pl.DataFrame) -> Curve:
    return StepCurve(as_patients(patients), transform, tail)


def _curve_with_least_aic(candidates: Sequence[str], patients: pl.DataFrame) -> Curve:
    followed = as_patients(patients)
    models = [fit_by_likelihood(distribution, followed) for distribution in candidates]
    return ParametricCurve(min(models, key=lambda model: model.aic))


def _graphical_curve(distribution: str, patients: pl.DataFrame) -> Curve:
    # Sorted, so that the bootstrap does not depend on the order in which the store gives them.
    in_order = as_patients(patients.sort("exit", "died", "entry"))
    return ParametricCurve(distributions.graphical_fit(distribution, in_order), bootstrap_from=in_order)
