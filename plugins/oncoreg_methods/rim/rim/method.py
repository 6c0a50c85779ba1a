"""Estimates each stratum's cases in the target areas and years, from the registered cases and the deaths."""

from oncoreg import Method, Registry, Result, dashed, message
from oncoreg_methods.rim.rim.options import RimOptions


def run(registry: Registry, options: RimOptions) -> Result:
    # These load NumPy and SciPy, which the other commands should not wait for.
    from oncoreg_methods.rim.common.inputs import Inputs
    from oncoreg_methods.rim.rim import figures, presentation
    from oncoreg_methods.rim.rim.estimation import estimate

    inputs = Inputs(registry, options)
    estimation = estimate(registry, inputs, options)

    tables = presentation.tables(inputs, estimation, options)
    main_rows = tables[0].rows
    scope = inputs.scope().adding(message("estimated for {years}", years=dashed(estimation.years)))
    return Result(
        tables,
        figures.figures(inputs, main_rows, options),
        presentation.notes(inputs, estimation, options),
        scope=scope.changed(standard=registry.standard(options.standard).title),
        method_note=presentation.method_note(inputs, estimation.years, options),
        statements=[presentation.key_figure(estimation.years.last)],
        estimates=None if options.by_covariates else estimation.estimates.counts(),
        estimate_notes=estimation.estimates.notes(is_complete=not main_rows["asr"].has_nulls()),
    )


METHOD = Method(
    "rim",
    RimOptions,
    run,
    summary=message("Incidence from mortality, for the present year or areas without a registry"),
    reference=message("Redondo Sánchez 2019. Elías Vidal 2018."),
)
