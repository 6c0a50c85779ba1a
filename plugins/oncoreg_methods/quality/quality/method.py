"""The steps of `quality`: ask the registry for counts, compute the indicators, and present them."""

from oncoreg import Method, Registry, Result, message
from oncoreg_methods.quality.quality import presentation
from oncoreg_methods.quality.quality.indicators import indicators
from oncoreg_methods.quality.quality.mortality_ratio import with_mortality_ratio
from oncoreg_methods.quality.quality.options import QualityOptions


def run(registry: Registry, options: QualityOptions) -> Result:
    options = _with_total_of_sites(options)
    strata = registry.counts(options)
    rows = indicators(strata, registry, options)
    rows, notes_on_ratio = with_mortality_ratio(rows, strata, registry, options)
    return Result(
        [presentation.table(rows, strata, options)],
        presentation.figures(strata, options),
        [*strata.notes, *notes_on_ratio],
        scope=strata.scope,
        method_note=presentation.method_note(options),
    )


def _with_total_of_sites(options: QualityOptions) -> QualityOptions:
    """Registries are compared on all sites together, and only that row has a share of ill-defined sites."""
    if "site" in options.by and not options.sites and "site" not in options.totals:
        return options.changed(totals=[*options.totals, "site"])
    return options


METHOD = Method(
    "quality",
    QualityOptions,
    run,
    summary=message("Quality indicators: microscopy, death certificates, unknowns, deaths over cases"),
    reference=message("The indicators of Cancer Incidence in Five Continents (IARC)."),
)
