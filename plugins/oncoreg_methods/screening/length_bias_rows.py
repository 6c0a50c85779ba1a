"""The inputs of `length-bias` from the store: fatalities by mode of detection, and onset by age."""

from collections.abc import Callable

import numpy as np
import polars as pl

from oncoreg import OncoregError, Registry, StrataOptions
from oncoreg_methods.common import glm
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.screening.corrections import Correction
from oncoreg_methods.screening.detection import NEEDS_LEAD_TIME, Detected
from oncoreg_methods.screening.options import LengthBiasOptions

_YOUNGEST, _OLDEST = 20, 85


def fatalities(detected: Detected, correction: Correction, options: LengthBiasOptions) -> dict[str, object]:
    """The symptomatic are the interval and clinical cases."""
    screened, symptomatic = detected.sample("screen"), detected.sample("interval", "clinical")
    time = np.array([options.time], float)
    try:
        if not (screened and symptomatic):
            raise NoFit(f"No {'symptomatic' if screened else 'screen-detected'} cases")
        if not detected.mean_lead_time:
            raise NoFit(NEEDS_LEAD_TIME)
        values = 1 - np.array(
            [symptomatic.observed(time).survival[0], correction.of(screened, detected.mean_lead_time, time).survival[0]]
        )
        if np.isnan(values).any():
            raise NoFit("Beyond the end of follow-up, once lead time is taken out: choose an earlier --time")
    except NoFit as reason:
        return {"stratum": detected.stratum, "why": str(reason)}
    share = len(screened.patients) / (len(screened.patients) + len(symptomatic.patients))
    names = ("stratum", "symptomatic_fatality", "screen_fatality", "screen_share")
    return dict(zip(names, (detected.stratum, *values.clip(0), share), strict=True))


def onset_from_incidence(
    registry: Registry, options: LengthBiasOptions, mean: float
) -> tuple[Callable[[Floats], Floats], bool]:
    """Incidence is smoothed as a cubic in its logarithm, and onset is I + m dI/dz. Also whether that falls below 0."""
    chosen = {
        name: getattr(options, name) for name in ("years", "exclude_years", "sex", "sites", "regions", "site_scheme")
    }
    cells = registry.strata(StrataOptions.model_construct(**chosen, by=[])).cells
    cells = cells.filter(pl.col("age_from") >= _YOUNGEST, pl.col("age_to") < _OLDEST, pl.col("person_years") > 0)
    ages = (cells["age_from"] + cells["age_to"] + 1).to_numpy() / 2
    try:
        if (cells["count"] > 0).sum() < 5:
            raise NoFit("there are cases and a population in fewer than five age groups")
        design = np.vander((ages - 50) / 30, 4, increasing=True)
        curve = np.polynomial.Polynomial(
            glm.poisson(
                design, cells["count"].to_numpy(), (cells["person_years"] / cells["scale"]).to_numpy()
            ).coefficients
        )
    except NoFit as reason:
        raise OncoregError(f"--onset incidence: {str(reason).lower()}. Use --onset-growth.") from None

    def intensity(age: Floats) -> Floats:
        scaled = (age.clip(_YOUNGEST, _OLDEST) - 50) / 30
        return np.asarray(
            np.exp(curve(scaled)) * (1 + mean * curve.deriv()(scaled) / 30 * (age < _OLDEST)) * (age >= _YOUNGEST)
        )

    is_negative = bool((intensity(np.arange(_YOUNGEST, max(options.exam_ages), 0.5)) < 0).any())
    return lambda age: intensity(age).clip(0), is_negative
