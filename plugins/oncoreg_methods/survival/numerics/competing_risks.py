"""Crude probabilities of death from the cancer and from other causes, which compete."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from oncoreg_methods.common.arrays import Flags, Floats, divided
from oncoreg_methods.survival.numerics.continuous import mean_expected_hazard
from oncoreg_methods.survival.numerics.curves import Curve, CurveTimes
from oncoreg_methods.survival.numerics.life_table import LifeTable
from oncoreg_methods.survival.numerics.patients import Patients
from oncoreg_methods.survival.numerics.steps import Steps


class CrudeProbabilities(NamedTuple):
    """The curves hold the probabilities in place of survival."""

    cancer: Curve
    other: Curve


@dataclass(frozen=True)
class _Hazard:
    """In each step."""

    value: Floats
    variance: Floats


def crude_probabilities(patients: Patients, wanted: CurveTimes, split: LifeTable | Flags) -> CrudeProbabilities:
    """Deaths are `split` by a life table (Cronin and Feuer 2000), or by which are from the cancer (Aalen and Johansen).

    `patients.died` is of any cause.
    """
    steps = Steps.of(patients, wanted)
    of_any = _observed_hazard(steps, wanted, patients.died)
    if isinstance(split, LifeTable):
        of_other = _Hazard(mean_expected_hazard(steps, split), np.zeros(steps.ends.size))  # taken as known
    else:
        of_other = _observed_hazard(steps, wanted, patients.died & ~split)
    of_cancer = _Hazard(of_any.value - of_other.value, of_any.variance - of_other.variance)

    chances = np.where(steps.deaths < steps.at_risk, 1 - of_any.value, steps.deaths == 0)
    alive = wanted.curve(steps.ends, steps.at_risk, steps.deaths, chances, of_any.variance)
    return CrudeProbabilities(
        cancer=_cumulative_incidence(of_cancer, of_any, alive, steps.ends, wanted),
        other=_cumulative_incidence(of_other, of_any, alive, steps.ends, wanted),
    )


def _observed_hazard(steps: Steps, wanted: CurveTimes, died: Flags) -> _Hazard:
    """Zero before the time that the curve is conditional on."""
    weight_at_risk = np.where((steps.at_risk > 0) & (steps.ends > wanted.given), steps.weight_at_risk, 0)
    dying = steps.patients.weight * died
    return _Hazard(
        divided(steps.sum_of_exits(dying), weight_at_risk), divided(steps.sum_of_exits(dying**2), weight_at_risk**2)
    )


def _cumulative_incidence(of_cause: _Hazard, of_any: _Hazard, alive: Curve, ends: Floats, wanted: CurveTimes) -> Curve:
    alive_before_step = np.append(1, (1 - of_any.value).cumprod()[:-1])
    gains = np.where(ends > wanted.given, alive_before_step * of_cause.value, 0)
    by_step = gains.cumsum()
    probability = wanted.cumulative_sum(ends, gains)

    def sum_of_squares(variances: Floats, centres: Floats) -> Floats:
        """Of variance * (centre - probability)² over the steps so far, multiplied out so that it takes one pass."""
        plain, linear, square = (wanted.cumulative_sum(ends, variances * centres**power) for power in range(3))
        return square - 2 * probability * linear + probability**2 * plain

    # The delta method: any death lowers every later gain, and one from this cause also raises the probability at once.
    from_this_cause = sum_of_squares(of_cause.variance, by_step + alive_before_step)
    from_other_causes = sum_of_squares(of_any.variance - of_cause.variance, by_step)
    se = np.sqrt((from_this_cause + from_other_causes).clip(0))
    has_ended = np.isnan(alive.survival)
    return replace(alive, survival=np.where(has_ended, np.nan, probability), se=np.where(has_ended, np.nan, se))
