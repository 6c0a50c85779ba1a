"""Runs `excess-hazard`: follows the patients, fits each stratum, and presents the ratios and the baseline."""

import polars as pl

from oncoreg import Method, Registry, Result, message
from oncoreg_methods.survival.common.covariates import follow_up_with
from oncoreg_methods.survival.common.exclusions import Exclusion
from oncoreg_methods.survival.common.ratios import stack_terms
from oncoreg_methods.survival.excess_hazard import presentation
from oncoreg_methods.survival.excess_hazard.options import ExcessHazardOptions

_ENTERS_TOO_LATE = Exclusion(message("no time at risk in the intervals"), is_by_design=True)


def run(registry: Registry, options: ExcessHazardOptions) -> Result:
    from oncoreg_methods.survival.excess_hazard.fitting import fit_stratum

    follow_up = follow_up_with(
        options.covariates,
        registry,
        options,
        horizon=options.longest_time,
        further_exclusions={_ENTERS_TOO_LATE: pl.col("entry") >= options.longest_time},
    )
    terms, baselines = {}, {}
    for stratum, cases in follow_up:
        assert follow_up.life_table is not None  # since there is a horizon
        terms[stratum], baselines[stratum] = fit_stratum(cases, follow_up.life_table, options)
    return presentation.result(stack_terms(terms, options), baselines, follow_up, options)


METHOD = Method(
    "excess-hazard",
    ExcessHazardOptions,
    run,
    summary=message("Ratios of excess mortality, by Poisson regression"),
    reference=message("Dickman, Sloggett, Hills and Hakulinen 2004, Stat Med 23:51."),
)
