"""Fits the distributions to one stratum, and computes the points of their charts."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
import polars as pl

from oncoreg import caution, encode_notes, normal_quantile
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.frames import FIT_NOTES
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.survival.numerics.continuous import observed_survival
from oncoreg_methods.survival.numerics.curves import CurveTimes
from oncoreg_methods.survival.numerics.distributions import HazardPlot, Model, cumulative_hazard, on_straight_line_axes
from oncoreg_methods.survival.numerics.failures import FEW_DEATHS
from oncoreg_methods.survival.numerics.maximum_likelihood import DistinctTimes
from oncoreg_methods.survival.numerics.patients import Patients
from oncoreg_methods.survival.numerics.time_grid import chart_times
from oncoreg_methods.survival.survival_model.options import SurvivalModelOptions

_UNRELIABLE = caution("few-deaths", "Unreliable: fewer than {n} deaths", n=FEW_DEATHS)
_LEAST_SURVIVAL = 1e-300  # so that it has a logarithm


def fit_stratum(patients: Patients, options: SurvivalModelOptions) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A row for each distribution and fit, and the points of those that have a model."""
    fitters = {fit: _fitter(fit, patients) for fit in options.fits}
    observed = _ObservedCurve.of(patients, options.confidence)
    deaths = int(patients.died.sum())
    cautions = [_UNRELIABLE] if deaths < FEW_DEATHS else []
    models, points = [], [pl.DataFrame()]
    for distribution, fit in product(options.distributions, options.fits):
        row: dict[str, object] = {"distribution": distribution, "fit": fit, "patients": len(patients), "deaths": deaths}
        try:
            model = fitters[fit].fit(distribution)
        except NoFit as error:
            models.append({**row, FIT_NOTES: encode_notes([error.note])})
            continue
        models.append({**row, **_parameters(model), FIT_NOTES: encode_notes(cautions)})
        points.append(observed.beside(model).with_columns(distribution=pl.lit(distribution), fit=pl.lit(fit)))
    return pl.DataFrame(models, infer_schema_length=None), pl.concat(points, how="diagonal")


def _fitter(fit: str, patients: Patients) -> DistinctTimes | HazardPlot:
    return DistinctTimes.of(patients) if fit == "ml" else HazardPlot.of(patients)


def _parameters(model: Model) -> dict[str, float | None]:
    rate, shape = model.rate_and_shape
    return {
        "mu": model.mu,
        "sigma": model.sigma,
        "mu_se": None if model.covariance is None else math.sqrt(model.covariance[0, 0]),
        "lambda": rate,
        "rho": shape,
        "log_likelihood": model.log_likelihood,
        "aic": model.aic,
        "r_squared": model.r_squared,
    }


@dataclass(frozen=True)
class _ObservedCurve:
    """On a grid of times, since points at the deaths would show single patients."""

    times: Floats
    kaplan_meier: dict[str, Floats]  # as columns
    hazard: Floats  # cumulative

    @classmethod
    def of(cls, patients: Patients, confidence: float) -> Self:
        whole_months = max(math.floor(patients.exit.max() * 12), 1)
        last = whole_months / 12
        times = np.union1d(chart_times(0, min(last, 1)), chart_times(0, last))  # the first year always by month
        curve = observed_survival(patients, CurveTimes(times))
        lower, upper = curve.limits(normal_quantile(confidence), "loglog", is_capped=True)
        columns = {"at_risk": curve.at_risk, "survival": curve.survival, "lower": lower, "upper": upper}
        return cls(times, columns, cumulative_hazard(patients, times))

    def beside(self, model: Model) -> pl.DataFrame:
        """With the `fitted` curve. The straight-line plot has the points `x` and `y`, and the model's `line`."""
        fitted = model.survival(self.times)
        x, y = on_straight_line_axes(model.distribution, self.times, self.hazard)
        _, line = on_straight_line_axes(model.distribution, self.times, -np.log(fitted.clip(_LEAST_SURVIVAL)))
        points = pl.DataFrame({"time": self.times, **self.kaplan_meier, "fitted": fitted, "x": x, "y": y, "line": line})
        return points.select(pl.when(pl.all().is_finite()).then(pl.all()))
