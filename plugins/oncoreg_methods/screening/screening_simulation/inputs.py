"""Chooses the simulator's rates and cancer hazards: from a loaded table, else from the store, else stand-ins."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oncoreg import PER, Message, Note, Registry, caution, detail, joined, message
from oncoreg_methods.screening.numerics.cohort_rates import AGE_GROUPS, AGES, AgeRates, CancerHazards
from oncoreg_methods.screening.screening_simulation.loaded_inputs import loaded_hazards, loaded_rates
from oncoreg_methods.screening.screening_simulation.options import SimulationOptions
from oncoreg_methods.screening.screening_simulation.store_inputs import store_hazards, store_rates

_RATES_EXTENDED = detail(
    "rates-extended", "The table's youngest mortality holds from birth, and its oldest rates to the age of 120."
)
_BREAST_DEFAULTS = caution(
    "defaults-of-breast-cancer",
    "Sojourn or sensitivity is that of breast cancer: see --mean-sojourn and --sensitivity.",
)


@dataclass(frozen=True)
class Inputs:
    rates: AgeRates
    cancer_hazards: CancerHazards
    notes: Sequence[Note] = ()


def read_inputs(registry: Registry, options: SimulationOptions) -> Inputs:
    notes: list[Note] = []
    stand_ins: list[Message] = []

    if options.rates:
        rates = loaded_rates(registry, options.rates)
    elif options.inputs == "store":
        rates, notes_on_rates = store_rates(registry, options)
        notes += notes_on_rates
    else:
        rates = stand_in_rates()
        stand_ins.append(message("incidence and mortality"))

    if options.hazards:
        hazards = loaded_hazards(registry, options.hazards)
    elif options.inputs == "store":
        hazards, notes_on_hazards = store_hazards(registry, options)
        notes += notes_on_hazards
    else:
        hazards = stand_in_hazards()
        stand_ins.append(message("survival"))

    return Inputs(rates, hazards, [*notes, *_notes_on_assumptions(stand_ins, options)])


def _notes_on_assumptions(stand_ins: Sequence[Message], options: SimulationOptions) -> list[Note]:
    notes = []
    if stand_ins:
        notes.append(
            caution(
                "stand-in-inputs",
                "These inputs are synthetic stand-ins for breast cancer, not real data: {inputs}.",
                inputs=joined(stand_ins, "; "),
            )
        )
    if options.rates:
        notes.append(_RATES_EXTENDED)
    if options.sites != ["Breast"] and not (options.mean_sojourn and options.sensitivity):
        notes.append(_BREAST_DEFAULTS)
    return notes


def stand_in_rates() -> AgeRates:
    """Roso Llorach (2011) does not print her inputs. These are calibrated to come near her results."""
    middle_ages = AGES + 0.5
    incidence_by_age = {20: 1, 35: 18.6, 45: 77.6, 60: 190, 70: 242, 90: 662}  # per 100,000, and log-linear between
    log_incidence = np.interp(middle_ages, list(incidence_by_age), np.log(list(incidence_by_age.values())))
    incidence = np.where(min(incidence_by_age) <= AGES, np.exp(log_incidence) / PER, 0)
    gompertz_makeham = 0.0003 + 0.025 * np.exp(0.125 * (middle_ages - 80))
    return AgeRates(incidence, mortality=np.minimum(gompertz_makeham, 0.9))


def stand_in_hazards() -> CancerHazards:
    """Calibrated likewise, and the same at every age."""
    starts = np.array([0.0, 5, 10, 15, 25])
    hazards = [0.09, 0.056, 0.033, 0.016, 0]
    return CancerHazards(starts, np.tile(hazards, (len(AGE_GROUPS), 1)))
