"""Fits Cox's model with lifelines. Slow to import."""

import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import polars as pl
from lifelines import CoxPHFitter
from lifelines.exceptions import ConvergenceError
from lifelines.statistics import proportional_hazard_test

from oncoreg_methods.survival.common import terms
from oncoreg_methods.survival.common.options import CoxOptions

_LARGEST_SE = 30  # on a term of unit spread. Beyond it the likelihood has no maximum
_FOUND = {"term": pl.String, "why": pl.String} | dict.fromkeys(("estimate", "se", "chi_square", "p"), pl.Float64)


def fit_cox(design: terms.Design, options: CoxOptions) -> pl.DataFrame:
    """`term`, `estimate`, `se`, `why` there is none, and `chi_square` and `p` of the check."""
    names, cases = design.columns.columns, design.cases
    if not names:
        return pl.DataFrame(schema=_FOUND)
    own = [f"x{index}" for index in range(len(names))]
    data = pd.DataFrame(design.columns.to_numpy(), columns=own)
    data["exit"], data["died"] = cases["exit"].to_numpy(), cases["died"].to_numpy()
    extras = {}
    if is_late := bool(cases["entry"].max()):
        data["entry"], extras["entry_col"] = cases["entry"].to_numpy(), "entry"
    if options.stratify:
        baseline = pl.struct(terms.values_of(name, options).alias(name) for name in options.stratify).rank("dense")
        data["baseline"], extras["strata"] = cases.select(baseline).to_series().to_numpy(), "baseline"
    found = pl.DataFrame({"term": names})
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # the outcome is checked here instead
        try:
            fit = _converged(data, extras)
            found = found.with_columns(estimate=fit.params_.to_numpy(), se=fit.standard_errors_.to_numpy())
            is_finite = pl.Series(found["se"].to_numpy() * data[own].std().to_numpy() < _LARGEST_SE)
            found = found.with_columns(why=pl.when(~is_finite).then(pl.lit("The ratio has no finite estimate")))
            if not is_late:
                check = proportional_hazard_test(fit, data, time_transform="km")
                found = found.with_columns(chi_square=np.asarray(check.test_statistic), p=np.asarray(check.p_value))
        except (ConvergenceError, ValueError, np.linalg.LinAlgError):
            found = found.with_columns(why=pl.lit("The model did not converge"))
    return pl.concat([pl.DataFrame(schema=_FOUND), found], how="diagonal").fill_nan(None)


def _converged(data: pd.DataFrame, extras: dict[str, str]) -> CoxPHFitter:
    """Full Newton steps overshoot where a ratio is large."""
    for size in (0.95, 0.4, 0.1):
        with suppress(ConvergenceError):
            settings = {"precision": 1e-9, "r_precision": 1e-13, "step_size": size}
            return CoxPHFitter().fit(data, "exit", "died", fit_options=settings, **extras)
    raise ConvergenceError("No step is small enough")
