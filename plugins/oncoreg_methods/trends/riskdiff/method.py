"""The steps of `riskdiff`: ask the registry for the two periods, split the change between them, and present it."""

from oncoreg import Method, Registry, Result, message
from oncoreg_methods.trends.riskdiff import presentation
from oncoreg_methods.trends.riskdiff.decomposition import change_and_its_parts
from oncoreg_methods.trends.riskdiff.options import RiskdiffOptions
from oncoreg_methods.trends.riskdiff.periods import strata_of_periods


def run(registry: Registry, options: RiskdiffOptions) -> Result:
    before, after = strata_of_periods(registry, options)
    rows = change_and_its_parts(before, after, options.by_covariates)
    return Result(
        [presentation.table(rows, before, after)],
        [presentation.figure(before, after, options)],
        presentation.notes(before, after),
        scope=presentation.scope(before, after),
        method_note=presentation.METHOD_NOTE,
    )


METHOD = Method(
    "riskdiff",
    RiskdiffOptions,
    run,
    summary=message("The change in a count, split into risk, population size and ageing"),
    reference=message("Bashir and Estève 2000, Int J Epidemiol 29:878."),
)
