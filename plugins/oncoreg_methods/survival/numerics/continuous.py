"""Survival in continuous time: Kaplan-Meier, Nelson-Aalen, and the estimators of relative and net survival."""

import numpy as np

from oncoreg_methods.common.arrays import Floats, divided
from oncoreg_methods.survival.numerics.curves import Curve, CurveTimes, Transform
from oncoreg_methods.survival.numerics.life_table import LifeTable
from oncoreg_methods.survival.numerics.patients import Patients
from oncoreg_methods.survival.numerics.steps import ExpectedSums, Steps


def observed_survival(patients: Patients, wanted: CurveTimes, transform: Transform = "product") -> Curve:
    """Kaplan-Meier with Greenwood's variance, or with `hazard` Nelson-Aalen."""
    return _observed_curve(Steps.of(patients, wanted), wanted, transform)


def relative_survival(
    patients: Patients, table: LifeTable, wanted: CurveTimes, estimator: str, transform: Transform = "product"
) -> Curve:
    """Observed over expected survival. The estimators differ in whose expected survival they average.

    Ederer II takes those at risk, Ederer I all who were diagnosed, and Hakulinen those who would still be followed
    had they lived.
    """
    if estimator == "ederer2":
        steps = Steps.of(patients, wanted)
        expected = np.exp(-mean_expected_hazard(steps, table))
    elif estimator == "hakulinen":
        steps = Steps.of(patients, wanted, patients.potential)
        expected = _expected_chances(steps, table, until=patients.potential)
    else:
        steps = Steps.of(patients, wanted)
        expected = _expected_chances(steps, table, until=np.full(len(patients), np.inf))
    return _observed_curve(steps, wanted, transform, expected)


def pohar_perme(patients: Patients, table: LifeTable, wanted: CurveTimes, transform: Transform = "product") -> Curve:
    """Net survival (Pohar Perme, Stare and Estève 2012). Each patient counts by one over their expected survival.

    Those weights grow at the rate of the expected hazard, so their growth in a step takes that hazard out.
    """
    steps = Steps.of(patients, wanted)
    weights = steps.expected_sums(table, np.exp, until=patients.exit)
    dying = weights.at_exit * patients.died
    hazard = _hazard(steps, dying, weights.at_end)
    chances = 1 - hazard if transform == "product" else np.exp(-hazard)
    variances = divided(steps.sum_of_exits(dying**2), weights.at_end**2)
    return wanted.curve(steps.ends, steps.at_risk, steps.deaths, _growth(steps, weights) * chances, variances)


def mean_expected_hazard(steps: Steps, table: LifeTable) -> Floats:
    """In each step, over those at risk."""
    hazards = steps.expected_sums(table, lambda hazard: hazard, until=steps.patients.exit)
    return np.where(steps.at_risk > 0, divided(hazards.at_end - hazards.at_start, steps.weight_at_risk), 0)


def _observed_curve(steps: Steps, wanted: CurveTimes, transform: Transform, expected: Floats | None = None) -> Curve:
    dying = steps.patients.weight * steps.patients.died
    hazard = _hazard(steps, dying, steps.weight_at_risk)
    squares = steps.sum_of_exits(dying**2)
    if transform == "hazard":
        chances = np.exp(-hazard)
        variances = divided(squares, steps.weight_at_risk**2)
    else:
        chances = 1 - hazard
        variances = divided(squares, steps.weight_at_risk**2 * chances)
    return wanted.curve(steps.ends, steps.at_risk, steps.deaths, chances, variances, expected)


def _hazard(steps: Steps, dying: Floats, weight_at_risk: Floats) -> Floats:
    """`dying` is the weight of each patient who died. Where all at risk die it is exactly 1, whatever the rounding."""
    weighted = divided(steps.sum_of_exits(dying), weight_at_risk)
    return np.where(steps.deaths < steps.at_risk, weighted, (steps.deaths > 0).astype(float))


def _expected_chances(steps: Steps, table: LifeTable, until: Floats) -> Floats:
    """Of surviving each step, for people like the patients, each followed to `until`."""
    return _growth(steps, steps.expected_sums(table, lambda hazard: np.exp(-hazard), until))


def _growth(steps: Steps, sums: ExpectedSums) -> Floats:
    return np.where(steps.at_risk > 0, divided(sums.at_end, sums.at_start), 1)
