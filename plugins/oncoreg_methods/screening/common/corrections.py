"""The corrections for lead time, built in or a plugin's, behind one interface."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from oncoreg import Message, message, mistake, reason, suggestion, term
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.screening.numerics import duffy, xu_prorok
from oncoreg_methods.screening.numerics.samples import Sample
from oncoreg_methods.screening.numerics.walter_stitt import Variant
from oncoreg_methods.screening.numerics.walter_stitt_fit import Fit, fit_walter_stitt

PluginFunction = Callable[[pl.DataFrame, float, Floats], Floats]
"""The value of an `Extension` of the kind correction.

From the patients' `exit` and `died`, the mean lead time and some times, it gives the corrected survival at those.
"""
Limits = tuple[Floats, Floats]

BUILT_IN_LABELS = {
    "xu-prorok": message("xu-prorok"),
    "xu": message("xu"),
    "duffy": message("duffy"),
    "walter-stitt": message("walter-stitt"),
    "walter-stitt-lead": message("walter-stitt-lead"),
    "walter-stitt-sojourn": message("walter-stitt-sojourn"),
}
_WALTER_STITT_VARIANTS: dict[str, Variant] = {
    "walter-stitt": "plain",
    "walter-stitt-lead": "lead",
    "walter-stitt-sojourn": "sojourn",
}
_NEEDS_CAUSES = reason("correction-needs-causes", "This correction needs causes of death")
_ROUNDING = 1e-9  # of a time


@dataclass(frozen=True)
class Corrected:
    survival: Floats  # NaN where follow-up does not reach
    limits: Callable[[float], Limits] | None = None  # from a normal quantile. Without it they take a bootstrap
    fit: Fit | None = None  # Walter and Stitt's


@dataclass(frozen=True)
class Correction(ABC):
    name: str
    dependence: float | None = None  # the c of `xu`

    @property
    def label(self) -> Message:
        if self.dependence is not None:
            return message("xu, c = {dependence:g}", dependence=self.dependence)
        return BUILT_IN_LABELS.get(self.name) or term(self.name)

    @abstractmethod
    def apply(self, sample: Sample, mean_lead_time: float, times: Floats) -> Corrected:
        """Survival at these times after the lead time. It may raise `NoFit`."""


class XuCorrection(Correction):
    def apply(self, sample: Sample, mean_lead_time: float, times: Floats) -> Corrected:
        points, rate = sample.points, 1 / mean_lead_time
        return Corrected(xu_prorok.corrected_survival(points.times, points.survival, rate, times, self.dependence or 1))


class WalterStittCorrection(Correction):
    def apply(self, sample: Sample, mean_lead_time: float, times: Floats) -> Corrected:
        fit = fit_walter_stitt(sample, 1 / mean_lead_time, _WALTER_STITT_VARIANTS[self.name])
        survival = _within_follow_up(fit.model.corrected(times), sample, times)
        return Corrected(survival, limits=lambda z: fit.limits(times, z), fit=fit)


class DuffyCorrection(Correction):
    def apply(self, sample: Sample, mean_lead_time: float, times: Floats) -> Corrected:
        _require_causes(sample)
        shortened = duffy.without_lead_time(sample.patients, 1 / mean_lead_time)
        curve = Sample(shortened).observed(times)
        survival = np.where(times > duffy.last_sound_time(shortened), np.nan, curve.survival)
        return Corrected(
            _within_follow_up(survival, sample, times), limits=lambda z: curve.limits(z, "loglog", is_capped=True)
        )


@dataclass(frozen=True, kw_only=True)
class PluginCorrection(Correction):
    function: PluginFunction

    def apply(self, sample: Sample, mean_lead_time: float, times: Floats) -> Corrected:
        _require_causes(sample)
        patients = pl.DataFrame({"exit": sample.patients.exit, "died": sample.patients.died})
        survival = np.asarray(self.function(patients, mean_lead_time, times), float)
        return Corrected(_within_follow_up(survival, sample, times))


def chosen_corrections(
    names: Sequence[str], dependences: Sequence[float], of_plugins: Mapping[str, PluginFunction]
) -> list[Correction]:
    """`xu` comes once for each of the dependences."""
    known_names = [*BUILT_IN_LABELS, *of_plugins]
    if unknown_names := set(names) - set(known_names):
        name = min(unknown_names)
        raise mistake(
            "no-such-correction",
            "There is no correction '{name}'. {suggestion}",
            name=name,
            suggestion=suggestion(name, known_names),
        )
    corrections: list[Correction] = []
    for name in names:
        if name == "xu":
            corrections += [XuCorrection(name, dependence) for dependence in dependences]
        elif name == "xu-prorok":
            corrections.append(XuCorrection(name))
        elif name == "duffy":
            corrections.append(DuffyCorrection(name))
        elif name in _WALTER_STITT_VARIANTS:
            corrections.append(WalterStittCorrection(name))
        else:
            corrections.append(PluginCorrection(name, function=of_plugins[name]))
    return corrections


def _require_causes(sample: Sample) -> None:
    """A correction of each patient's own time must know whose death was from the cancer."""
    if sample.life_table is not None:
        raise NoFit(_NEEDS_CAUSES)


def _within_follow_up(survival: Floats, sample: Sample, times: Floats) -> Floats:
    return np.where(times > sample.last_time + _ROUNDING, np.nan, survival)
