"""One stratum's rows for the tables of `survival-model`."""

import numpy as np
import polars as pl

from oncoreg import normal_quantile
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.survival.common.follow_up import as_patients
from oncoreg_methods.survival.common.options import ModelOptions
from oncoreg_methods.survival.numerics import continuous, distributions
from oncoreg_methods.survival.numerics.curves import CurveTimes
from oncoreg_methods.survival.numerics.maximum_likelihood import maximum_likelihood_fit
from oncoreg_methods.survival.numerics.time_grid import chart_times

POINTS = ("time", "at_risk", "survival", "lower", "upper", "fitted", "x", "y", "line")


def fitted_models(cases: pl.DataFrame, options: ModelOptions) -> tuple[pl.DataFrame, pl.DataFrame]:
    patients = as_patients(cases)
    # Points on a grid, since those at the deaths would show single patients.
    last = max(np.floor(patients.exit.max() * 12), 1) / 12
    times = np.union1d(chart_times(0, min(last, 1)), chart_times(0, last))
    observed = continuous.observed_survival(patients, CurveTimes(times))
    lower, upper = observed.limits(normal_quantile(options.confidence), "loglog", is_capped=True)
    hazard = distributions.cumulative_hazard(patients, times)
    rows, points = [], [pl.DataFrame()]
    for distribution in options.distributions:
        for fit in options.fits:
            labels = {"distribution": distribution, "fit": fit}
            row: dict[str, object] = {**labels, "patients": len(patients), "deaths": int(patients.died.sum())}
            rows.append(row)
            try:
                model = (maximum_likelihood_fit if fit == "ml" else distributions.graphical_fit)(distribution, patients)
            except NoFit as reason:
                row["why"] = str(reason)
                continue
            row |= {name: getattr(model, name) for name in ("mu", "sigma", "log_likelihood", "aic", "r_squared")}
            row |= dict(zip(("lambda", "rho"), model.rate_and_shape, strict=True))
            row["mu_se"] = None if model.covariance is None else model.covariance[0, 0] ** 0.5
            row["why"] = "Unreliable: fewer than 10 deaths" if patients.died.sum() < 10 else None
            fitted = model.survival(times)
            x, y = distributions.on_straight_line_axes(distribution, times, hazard)
            line = distributions.on_straight_line_axes(distribution, times, -np.log(fitted.clip(1e-300)))[1]
            values = np.array([times, observed.at_risk, observed.survival, lower, upper, fitted, x, y, line])
            frame = pl.from_numpy(np.where(np.isfinite(values), values, np.nan), POINTS, orient="col")
            points.append(frame.with_columns(**{name: pl.lit(text) for name, text in labels.items()}))
    return pl.DataFrame(rows, infer_schema_length=None), pl.concat(points, how="diagonal")
