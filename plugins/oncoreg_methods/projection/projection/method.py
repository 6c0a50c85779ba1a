"""Fits a model to each stratum's base, and applies its rates to the target's population."""

from oncoreg import Method, Registry, Result, Years, message
from oncoreg_methods.projection.projection.options import ProjectionOptions


def run(registry: Registry, options: ProjectionOptions) -> Result:
    # These load NumPy and SciPy, which the other commands should not wait for.
    from oncoreg_methods.projection.common.base import base_strata, years_in
    from oncoreg_methods.projection.projection import estimates, notes, predictions, presentation, rows

    # Another area gets the pooled rates of the base's regions.
    base_options = options.pooling("region") if options.target_regions else options
    strata = base_strata(registry, base_options, options.model)
    years = options.target_years
    if years is None and options.target_regions:
        years = Years(strata.years[0], strata.years[-1])
    target = registry.person_years(strata, options, years, options.target_regions)

    predicted = predictions.predict(strata, target, options)
    target_years = years_in(predicted.people)
    too_far = notes.too_far_ahead(strata.years, target_years)
    models = rows.model_rows(strata, predicted, too_far)

    tables = presentation.tables(strata, predicted, models, options)
    cautions = notes.on_assumptions(strata, target, too_far, options)
    return Result(
        tables,
        presentation.figures(strata, options),
        [*strata.notes, *cautions, *notes.on_models(strata, predicted)],
        scope=presentation.scope(strata, target_years, options),
        method_note=presentation.method_note(options),
        statements=presentation.statements(tables[0], options),
        estimates=None if options.by_covariates else estimates.counts(strata, predicted, models),
        estimate_notes=[*estimates.notes(strata, predicted, models), *cautions],
    )


METHOD = Method(
    "projection",
    ProjectionOptions,
    run,
    summary=message("Expected counts and rates in future years or another area"),
    reference=message(
        "Esteban Etchamendi 2010 (SART, Expected module). Møller et al. 2003, Stat Med 22:2751 (NORDPRED)."
    ),
)
