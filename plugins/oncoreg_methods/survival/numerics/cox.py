"""Fits Cox's model, and checks that its hazards are proportional, with lifelines. Slow to import."""

import warnings
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from lifelines import CoxPHFitter
from lifelines.exceptions import ConvergenceError
from lifelines.statistics import proportional_hazard_test

from oncoreg_methods.common.arrays import Flags, Floats, Integers
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.survival.numerics.failures import NO_CONVERGENCE
from oncoreg_methods.survival.numerics.patients import Patients

_LARGEST_SE = 30  # on a term of unit spread. Beyond it the likelihood has no maximum
_STEP_SIZES = (0.95, 0.4, 0.1)  # as shares of Newton's step, which overshoots where a ratio is large


@dataclass(frozen=True)
class CoxFit:
    """One value for each term."""

    coefficients: Floats
    se: Floats
    is_finite: Flags
    chi_square: Floats  # of the check. It is NaN if patients enter late, which lifelines cannot check
    p: Floats


def fit_cox(patients: Patients, design: Floats, baselines: Integers | None = None) -> CoxFit:
    """`baselines` numbers the baseline hazard of each patient, if there are several."""
    terms = [f"x{index}" for index in range(design.shape[1])]
    data = pd.DataFrame(design, columns=terms)
    data["exit"], data["died"] = patients.exit, patients.died
    has_late_entry = bool(patients.entry.any())
    if has_late_entry:
        data["entry"] = patients.entry
    if baselines is not None:
        data["baseline"] = baselines
    chi_square = p = np.full(len(terms), np.nan)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # the outcome is checked here instead
        try:
            fitter = _fitted(data)
            if not has_late_entry:
                check = proportional_hazard_test(fitter, data, time_transform="km")
                chi_square, p = np.asarray(check.test_statistic), np.asarray(check.p_value)
        except (ConvergenceError, ValueError, np.linalg.LinAlgError):
            raise NoFit(NO_CONVERGENCE) from None
        se = fitter.standard_errors_.to_numpy()
        is_finite = se * data[terms].std().to_numpy() < _LARGEST_SE
    return CoxFit(fitter.params_.to_numpy(), se, is_finite, chi_square, p)


def _fitted(data: pd.DataFrame) -> CoxPHFitter:
    entry = "entry" if "entry" in data else None
    strata = "baseline" if "baseline" in data else None
    for step_size in _STEP_SIZES:
        with suppress(ConvergenceError):
            settings = {"precision": 1e-9, "r_precision": 1e-13, "step_size": step_size}
            return CoxPHFitter().fit(data, "exit", "died", entry_col=entry, strata=strata, fit_options=settings)
    raise ConvergenceError("No step is small enough")
