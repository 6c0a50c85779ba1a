"""Runs `cox`: follows the patients, fits each stratum, and presents the ratios."""

from oncoreg import Method, Registry, Result, message
from oncoreg_methods.survival.common.covariates import follow_up_with
from oncoreg_methods.survival.common.ratios import stack_terms
from oncoreg_methods.survival.cox import presentation
from oncoreg_methods.survival.cox.options import CoxOptions


def run(registry: Registry, options: CoxOptions) -> Result:
    from oncoreg_methods.survival.cox.fitting import fitted_terms

    follow_up = follow_up_with([*options.covariates, *options.stratify], registry, options)
    terms_by_stratum = {stratum: fitted_terms(cases, options) for stratum, cases in follow_up}
    terms = stack_terms(terms_by_stratum, options, ["chi_square", "check_p"])
    return presentation.result(terms, follow_up, options)


METHOD = Method(
    "cox",
    CoxOptions,
    run,
    summary=message("Hazard ratios from Cox's model"),
    reference=message("Cox 1972, J R Stat Soc B 34:187. Davidson-Pilon 2019, J Open Source Softw 4:1317 (lifelines)."),
)
