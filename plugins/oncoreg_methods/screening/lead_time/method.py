"""Runs `lead-time`, on the store's cases or on a loaded life table. Its steps need NumPy, and so are imported late."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import polars as pl

from oncoreg import Method, Registry, Result, message
from oncoreg_methods.screening.common.presentation import NO_PATIENTS
from oncoreg_methods.screening.lead_time.options import LeadTimeOptions

if TYPE_CHECKING:
    from oncoreg_methods.screening.common.corrections import Correction


def run(registry: Registry, options: LeadTimeOptions) -> Result:
    from oncoreg_methods.screening.common.corrections import chosen_corrections

    corrections = chosen_corrections(options.corrections, options.dependence, registry.extensions("correction"))
    if options.grouped:
        return _run_on_grouped(registry, options.grouped, corrections, options)
    return _run_on_cases(registry, corrections, options)


def _run_on_cases(registry: Registry, corrections: Sequence["Correction"], options: LeadTimeOptions) -> Result:
    from oncoreg_methods.screening.common.detection import MODE, CasesByDetection
    from oncoreg_methods.screening.lead_time import presentation, stratum_rows

    by_detection = CasesByDetection.read(registry, options)
    all_strata = by_detection.follow_up.strata.rows

    # A stratum whose cases are all left out is not reached below, and keeps these rows.
    strata_with_cases = all_strata.filter(pl.col("count") > 0)["stratum"]
    rows_by_stratum = dict.fromkeys(
        strata_with_cases, stratum_rows.without_estimates(NO_PATIENTS, corrections, options)
    )
    has_unknown_mode = False
    for stratum_cases in by_detection:
        registry.progress(message("Correcting"), stratum_cases.stratum / all_strata.height)
        rows_by_stratum[stratum_cases.stratum] = stratum_rows.of_cases(stratum_cases, corrections, options)
        has_unknown_mode |= "unknown" in stratum_cases.cases[MODE]

    return presentation.result_of_cases(
        rows_by_stratum, by_detection.follow_up, corrections, options, has_unknown_mode=has_unknown_mode
    )


def _run_on_grouped(
    registry: Registry, table_name: str, corrections: Sequence["Correction"], options: LeadTimeOptions
) -> Result:
    from oncoreg_methods.screening.lead_time import presentation, stratum_rows
    from oncoreg_methods.screening.lead_time.grouped import read_grouped

    grouped = read_grouped(registry, table_name, options)
    rows_by_stratum = {
        stratum: stratum_rows.of_grouped(sample, grouped.mean_lead_time, corrections, options)
        for stratum, sample in enumerate(grouped.samples)
    }
    return presentation.result_of_grouped(rows_by_stratum, grouped.labels, corrections, options)


METHOD = Method(
    "lead-time",
    LeadTimeOptions,
    run,
    summary=message("Survival of screen-detected cases, corrected for lead time"),
    reference=message(
        "Roso Llorach 2011, after Walter and Stitt 1987, Xu and Prorok 1995, Xu et al. 1999, Duffy et al. 2008."
    ),
)
