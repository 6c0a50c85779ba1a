"""Crude probabilities of death from the cancer and from other causes, which compete."""

import numpy as np

from oncoreg_methods.common.arrays import Flags, Floats, divided
from oncoreg_methods.survival.continuous import Reading, mean_hazard
from oncoreg_methods.survival.life_table import LifeTable
from oncoreg_methods.survival.patients import Curve, Patients


def crude_probabilities(patients: Patients, reading: Reading, split: LifeTable | Flags) -> tuple[Curve, Curve]:
    """Deaths are `split` by a life table (Cronin and Feuer), or by which are from the cancer (Aalen and Johansen).

    `patients.died` is of any cause. The curves hold the probabilities in place of survival.
    """
    steps = reading.steps(patients)
    weight, ends = steps.over_risk_sets(patients.weight) * (steps.at_risk > 0), steps.ends

    def terms(deaths: Flags) -> tuple[Floats, Floats]:
        dying, counted = patients.weight * deaths, ends > reading.given
        hazard, variance = divided(steps.over_exits(dying), weight), divided(steps.over_exits(dying**2), weight**2)
        return hazard * counted, variance * counted

    hazard, variance = terms(patients.died)
    deaths = steps.over_exits(patients.died)
    alive = reading.curve(
        ends, steps.at_risk, deaths, np.where(deaths < steps.at_risk, 1 - hazard, deaths == 0), variance
    )
    before = np.append(1, (1 - hazard).cumprod()[:-1])
    if isinstance(split, LifeTable):
        other, other_variance = mean_hazard(steps, split), 0 * variance
    else:
        other, other_variance = terms(patients.died & ~split)

    def curve(own: Floats, own_variance: Floats) -> Curve:
        """A death raises its own cause's probability at once, and lowers every later gain."""
        so_far, total = (before * own * (ends > reading.given)).cumsum(), reading.summed(ends, before * own)
        spread = np.zeros(total.size)
        for centre, part in ((so_far + before, own_variance), (so_far, variance - own_variance)):
            moments = [reading.summed(ends, part * centre**power) for power in range(3)]
            spread += moments[2] - 2 * total * moments[1] + total**2 * moments[0]
        ended = 0 * alive.survival
        return Curve(alive.at_risk, alive.deaths, total + ended, np.sqrt(spread.clip(0)) + ended)

    return curve(hazard - other, variance - other_variance), curve(other, other_variance)
