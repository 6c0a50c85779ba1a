"""The steps of `joinpoint`: get the series of rates, fit each, and present the fits."""

from oncoreg import Method, Registry, Result, message
from oncoreg_methods.trends.joinpoint import presentation
from oncoreg_methods.trends.joinpoint.fit_rows import fit_all_series
from oncoreg_methods.trends.joinpoint.options import JoinpointOptions
from oncoreg_methods.trends.joinpoint.rate_series import series_of_loaded_table, series_of_registry


def run(registry: Registry, options: JoinpointOptions) -> Result:
    if options.rates:
        series = series_of_loaded_table(registry, options.rates, options)
    else:
        series = series_of_registry(registry, options)
    fits = fit_all_series(series.rates, options)
    return Result(
        presentation.tables(series, fits, options),
        [presentation.figure(series)],
        series.notes,
        scope=series.scope,
        method_note=presentation.method_note(series, options),
    )


METHOD = Method(
    "joinpoint",
    JoinpointOptions,
    run,
    summary=message("Years in which a trend turned, with the annual change between them"),
    reference=message("Kim, Fay, Feuer and Midthune 2000, Stat Med 19:335. Clegg et al. 2009, Stat Med 28:3670."),
)
