"""Fits Cox's model to one stratum."""

import polars as pl

from oncoreg import reason, row_notes
from oncoreg_methods.common.arrays import Integers
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.survival.common.covariates import covariate_value
from oncoreg_methods.survival.common.design import Design
from oncoreg_methods.survival.common.follow_up import as_patients
from oncoreg_methods.survival.cox.options import CoxOptions
from oncoreg_methods.survival.numerics.cox import fit_cox
from oncoreg_methods.survival.numerics.failures import NO_DEATHS

_NOT_FINITE = reason("no-finite-estimate", "The ratio has no finite estimate")


def fitted_terms(cases: pl.DataFrame, options: CoxOptions) -> pl.DataFrame:
    """The rows of `Design.rows`. Those that were fitted have the `chi_square` and `check_p` of their check."""
    design = Design.of(cases, options)
    if not design.fitted_terms:  # and then each term has a reason of its own
        return design.rows_without_fit(NO_DEATHS)
    try:
        fit = fit_cox(as_patients(design.cases), design.matrix, _baselines(design.cases, options))
    except NoFit as error:
        return design.rows_without_fit(error.note)
    estimates = pl.DataFrame(
        {"estimate": fit.coefficients, "se": fit.se, "chi_square": fit.chi_square, "check_p": fit.p}
    )
    is_infinite = pl.Series(~fit.is_finite)
    return design.rows(estimates.with_columns(fit_notes=pl.when(is_infinite).then(row_notes(_NOT_FINITE))))


def _baselines(cases: pl.DataFrame, options: CoxOptions) -> Integers | None:
    if not options.stratify:
        return None
    levels = pl.struct(covariate_value(name, options).alias(name) for name in options.stratify)
    return cases.select(levels.rank("dense")).to_series().to_numpy()
